import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { root, writeFolder } from '../support/folders.js';
import { codeBlocks, ENTRIES, runRecipe } from '../support/recipes.js';
import { sdks } from '../support/sdks.js';
import { startServer } from '../support/server.js';

const refusal = { status: 429, headers: { 'retry-after': '0.01' } };
const failureOf = (call) =>
  call.then(
    () => expect.unreachable('The call succeeded'),
    (error) => error,
  );

/** Resolves once a call has joined the queue, on a fake clock too. */
const queued = (api) => new Promise((resolve) => api.subscribe(({ type }) => type === 'queue' && resolve()));

describe.each(Object.keys(sdks))('%s', (name) => {
  async function connect(answer) {
    const server = await startServer(answer);
    const sdk = await sdks[name](server);
    // Supabase's recipe is for lite, and names this option for the full entry.
    sdk.api.configure({ penaltyInterval: 5, ...(name === 'supabase' && { retryFailures: 3 }) });
    return { server, ...sdk };
  }

  test('a refused write is sent again with the same body, and succeeds', async () => {
    const { server, write } = await connect(() => (server.requests.length === 1 ? refusal : {}));
    await write();
    const [first, second, ...others] = server.requests;
    expect([first.method, second.body, others]).toEqual(['POST', first.body, []]);
    expect(first.body).toContain('Hello');
  });

  test.each(['read', 'write'])('against steady refusals a %s makes 6 requests', async (kind) => {
    const sdk = await connect(() => refusal);
    await failureOf(sdk[kind]());
    expect(sdk.server.requests).toHaveLength(6);
  });

  test.each(name === 'supabase' ? ['read'] : ['read', 'write'])('a %s gets past a 502', async (kind) => {
    const sdk = await connect(() => (sdk.server.requests.length === 1 ? { status: 502 } : {}));
    await sdk[kind]();
    const [first, ...others] = sdk.server.requests;
    expect(others).toMatchObject([{ method: first.method, body: first.body }]);
  });

  test.each(['read', 'write'])('a cancelled %s is never sent', async (kind) => {
    const sdk = await connect();
    sdk.api.pause();
    const failure = failureOf(sdk[kind]());
    await queued(sdk.api);
    sdk.api.cancel();
    sdk.api.resume();
    await failure;
    expect(sdk.server.requests).toEqual([]);
  });

  test('a read that the queue rejects is not tried again', async () => {
    const { server, api, read } = await connect();
    api.configure({ maxWait: 0 });
    api.penalty(300);
    await failureOf(read());
    expect(server.requests).toEqual([]);
  });

  test('a call may wait for a day', async () => {
    const { server, api, write } = await connect();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => vi.useRealTimers());
    api.pause();
    const call = write();
    await Promise.race([call, queued(api)]);
    await vi.advanceTimersByTimeAsync(86_400_000);
    vi.useRealTimers();
    api.resume();
    await call;
    expect(server.requests).toHaveLength(1);
  });
});

describe.each(['openai', 'anthropic'])('%s', (name) => {
  test("with the SDK's own retries, a cancelled write is sent after all", async () => {
    const server = await startServer();
    const { api, write } = await sdks[name](server, { maxRetries: 2 });
    api.pause();
    const call = write();
    await Promise.race([call, queued(api)]);
    api.cancel();
    api.resume();
    await call;
    expect(server.requests).toHaveLength(1);
  });

  test('a cancelled call looks like a timeout, and a ThrottleError is the cause of a connection error', async () => {
    const { api, client, write } = await sdks[name](await startServer());
    api.pause();
    const cancelled = failureOf(write());
    await queued(api);
    api.cancel();
    expect(await cancelled).toBeInstanceOf(client.constructor.APIConnectionTimeoutError);
    api.configure({ maxWait: 0 });
    const rejected = await failureOf(write());
    expect(rejected).toBeInstanceOf(client.constructor.APIConnectionError);
    expect(rejected.cause).toMatchObject({ name: 'ThrottleError', code: 'max-wait' });
  });

  test('a file is uploaded whole, in one counted call', async () => {
    const server = await startServer();
    const { api, client } = await sdks[name](server);
    const starts = [];
    api.subscribe((event) => event.type === 'start' && starts.push(event));
    const file = new File(['The contents'], 'notes.txt');
    await (name === 'openai' ? client.files.create({ file, purpose: 'batch' }) : client.beta.files.upload({ file }));
    const [{ body, headers }] = server.requests;
    const form = await new Response(body, { headers }).formData();
    expect([await form.get('file').text(), starts.length]).toEqual(['The contents', 1]);
  });
});

describe('openai', () => {
  const errorWith = (code) => ({ status: 429, json: { error: { code } } });

  // At 10,000 tokens a call, the stated limit would spread these over six minutes.
  test.each([10, 10_000])("insufficient_quota reaches all callers as the SDK's error, at %i tokens", async (tokens) => {
    const server = await startServer(() => errorWith('insufficient_quota'));
    const { api, client, write } = await sdks.openai(server);
    api.configure({ maxWait: 10_000 });
    const errors = await Promise.all(Array.from({ length: 20 }, () => failureOf(write('Hello', tokens))));
    expect(errors.map(({ constructor: type, code }) => [type, code])).toEqual(
      Array(20).fill([client.constructor.RateLimitError, 'insufficient_quota']),
    );
    expect(server.requests).toHaveLength(20);
  });

  test.each([
    { type: 'insufficient_quota', code: 'credit_balance_exhausted' },
    { type: 'insufficient_quota', code: 'project_spend_limit_exceeded' },
  ])('$code reaches all callers, with no retry', async (error) => {
    const server = await startServer(() => ({ status: 429, json: { error } }));
    const { api, write } = await sdks.openai(server);
    api.configure({ maxWait: 3000 });
    const errors = await Promise.all(Array.from({ length: 50 }, () => failureOf(write('Hello', 10_000))));
    expect([errors.map(({ code }) => code), server.requests.length]).toEqual([Array(50).fill(error.code), 50]);
  });

  test('once there is credit again, the limits apply again', async () => {
    const server = await startServer(() => (server.requests.length === 1 ? errorWith('insufficient_quota') : {}));
    const { api, write } = await sdks.openai(server);
    await failureOf(write());
    await write();
    api.configure({ maxWait: 1000 });
    await write('Hello', 25_000);
    expect((await failureOf(write('Hello', 25_000))).cause).toMatchObject({ code: 'max-wait' });
  });

  test('a 429 with another code is retried', async () => {
    const server = await startServer(() => (server.requests.length === 1 ? errorWith('rate_limit_exceeded') : {}));
    await (await sdks.openai(server)).write();
    expect(server.requests).toHaveLength(2);
  });
});

test('anthropic: a write gets past a 529', async () => {
  const server = await startServer(() => (server.requests.length === 1 ? { status: 529 } : {}));
  await (await sdks.anthropic(server)).write();
  expect(server.requests).toHaveLength(2);
});

test('supabase: a failed insert is not repeated', async () => {
  const server = await startServer(() => ({ status: 502 }));
  const { api, write } = await sdks.supabase(server);
  api.configure({ retryFailures: 3 });
  await failureOf(write());
  expect(server.requests).toHaveLength(1);
});

test.each(ENTRIES)(
  'supabase with %s: the database, sign-in, storage and functions go through the queue',
  async (entry) => {
    const server = await startServer(({ path }) => ({ json: path.includes('bucket') ? [] : {} }));
    const { api, supabase: client } = await runRecipe('Supabase', { server, entry });
    api.pause();
    const calls = [
      Promise.resolve(client.from('albums').select()),
      client.auth.signInWithOtp({ email: 'a@example.com' }),
      client.storage.listBuckets(),
      client.functions.invoke('f'),
    ];
    await expect.poll(() => api.status().waiting).toBe(4);
    api.resume();
    expect((await Promise.all(calls)).map(({ error }) => error)).toEqual([null, null, null, null]);
  },
);

test("the recipes' settings fit the SDKs' types", async () => {
  const headings = ['OpenAI and Anthropic', 'Octokit', 'Supabase', 'Other SDKs'];
  const blocks = codeBlocks('docs/recipes.md').filter(({ heading }) => headings.includes(heading));
  const files = Object.fromEntries(blocks.map(({ code }, index) => [`recipe-${index}.ts`, code]));
  const compilerOptions = { strict: true, noImplicitAny: false, module: 'nodenext', skipLibCheck: true, noEmit: true };
  const cwd = writeFolder({ ...files, 'tsconfig.json': JSON.stringify({ compilerOptions }) });
  const { stdout, status } = spawnSync(join(root, 'node_modules/.bin/tsc'), { cwd, encoding: 'utf8' });
  expect([blocks.length, stdout, status]).toEqual([5, '', 0]);
});
