import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { writeFolder } from '../support/folders.js';
import { startServer } from '../support/server.js';

/** A server that renders for two accounts at once, and adds each one's token beneath the instance. */
const appWith = (globals, throttle) => `
import { AsyncLocalStorage } from 'node:async_hooks';
import { JSDOM } from 'jsdom';

const { window } = new JSDOM('', { url: process.argv[2] });
const { document, location } = window;
${globals}
const { createThrottledFetch } = await import('throttled-fetch');
const account = new AsyncLocalStorage();
const api = createThrottledFetch({
  fetch: (request, init) => fetch(request, { ...init, headers: { authorization: account.getStore() } }),
});
const load = async () => (await api(process.argv[2], { throttle: ${JSON.stringify(throttle)} })).json();
console.log(JSON.stringify(await Promise.all(['first', 'second'].map((name) => account.run(name, load)))));
`;

const WINDOW = 'Object.assign(globalThis, { window, self: window, document, location });';
const GLOBAL_AS_WINDOW = `${WINDOW} Object.defineProperty(document, 'defaultView', { value: globalThis });`;

describe.each([{ dedupe: true }, { latest: 'profile' }])('with %j', (throttle) => {
  test.each(
    [
      ['a document', 'globalThis.document = document;', 'test'],
      ['a window', WINDOW, undefined],
      ['a window', WINDOW, 'test'],
      ['itself as the window', GLOBAL_AS_WINDOW, undefined],
      ['itself as the window', GLOBAL_AS_WINDOW, 'production'],
    ].map(([has, globals, NODE_ENV]) => ({ has, globals, NODE_ENV })),
  )("a server with $has and NODE_ENV $NODE_ENV gives nobody another's response", async ({ globals, NODE_ENV }) => {
    const server = await startServer(({ headers }) => ({ json: headers.authorization }));
    const cwd = writeFolder({ 'app.mjs': appWith(globals, throttle) });
    const env = { ...process.env, NODE_ENV };
    const { stdout } = await promisify(execFile)(process.execPath, ['app.mjs', server.url], { cwd, env });
    expect([JSON.parse(stdout), server.requests.length]).toEqual([['first', 'second'], 2]);
  });
});
