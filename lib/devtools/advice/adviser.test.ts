import { describe, expect, it, vi } from 'vitest';
import { mockApi, ORIGIN, reply, slidingWindow } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime, times } from '../../limiter/testing/fake-time.js';
import { gaugesOf } from '../model/gauges.js';
import { Recorder } from '../model/recorder.js';
import { Adviser } from './adviser.js';
import { requestsOf } from './evidence.js';

runOnFakeTime();

function watch(options, respond, latency = () => 40) {
  const mock = mockApi(options, respond, latency);
  const recorder = new Recorder([mock.api], 5000);
  const adviser = new Adviser(recorder);
  const read = () => {
    recorder.takeSnapshots();
    return adviser.read(performance.now());
  };
  return {
    ...mock,
    adviser,
    recorder,
    read,
    gauges: () => read() && gaugesOf(recorder.lanes[0]).map(({ notes }) => notes[0]),
    find: (title) => read().find((advice) => title.test(advice.title)),
    limits: () => mock.api.snapshot().lanes[0].limits.map(({ remaining: _, ...limit }) => limit),
    /** Makes the calls at once, and returns how long they took. */
    async run(count, path = '/albums', init = undefined) {
      const began = performance.now();
      const calls = times(count, (index) => mock.call(`${path}/${index}`, init));
      await finish();
      return Math.max(...calls.map(({ at }) => at)) - began;
    },
  };
}

const evaluate = (code) => new Function(`return ${code}`)();
const limits = [{ max: 10, per: 1000 }];

it.each([
  ['no limit', {}, undefined],
  ['a stated limit', { limits }, slidingWindow(10, 1000)],
  ['a bucket', { limits: [{ max: 10, per: 1000, burst: 20 }] }, undefined],
  ['a single 429', { limits }, (_, index) => reply(index === 25 ? 429 : 200)],
  ['a short outage', { limits }, (_, index) => reply(index > 24 && index < 28 ? 500 : 200)],
])('says nothing of a healthy run with %s', async (_, options, respond) => {
  const { run, read } = watch(options, respond);
  await run(60);
  expect(read()).toEqual([]);
});

describe('a measured limit', () => {
  it('becomes an entry beside those in force', async () => {
    const other = { max: 5, per: 60_000, match: '/search', reserve: 1 };
    const { run, read, adviser, limits } = watch({ limits: [other] }, slidingWindow(10, 1000));
    await run(40);
    const wanted = [other, { max: 10, per: 1000 }];
    const [advice] = read();
    expect(evaluate(advice.code)).toEqual({ limits: wanted });
    adviser.apply(advice);
    adviser.apply(advice);
    expect(limits()).toEqual(wanted);
    expect(read()).toMatchObject([{ appliedAt: performance.now() }]);
  });

  it('is not applied where that would lose a function, even one added since it was drawn', async () => {
    const { api, run, read, adviser, limits } = watch({}, slidingWindow(10, 1000));
    await run(40);
    const [stale] = read();
    api.configure({ limits: [{ max: 5, per: 1000, match: () => false }] });
    adviser.apply(stale);
    expect(limits()).toEqual([{ max: 5, per: 1000, match: null }]);
    expect(read()[0].obstacle).toMatch(/match function/);
    expect(evaluate(read()[0].code)).toEqual({ max: 10, per: 1000 });
  });

  /** A batch of albums, with three searches in the midst of it. */
  async function runWithSearches({ call, run }) {
    for (const at of [1500, 2500, 3500]) setTimeout(() => call('/search'), at);
    await run(60);
  }
  const onAlbums = (server) => (request) => (request.url.includes('albums') ? server() : reply());

  it('has a match where other routes were seen to be free', async () => {
    const watched = watch({}, onAlbums(slidingWindow(10, 1000)));
    await runWithSearches(watched);
    expect(evaluate(watched.read()[0].code).limits).toEqual([{ max: 10, per: 1000, match: 'GET /albums/:id' }]);
  });

  it.each([
    ['were not called', ({ run }) => run(60)],
    [
      'were called only before',
      ({ run }) =>
        run(5, '/search')
          .then(() => advance(2000))
          .then(() => run(60)),
    ],
    ['were rate-limited too', runWithSearches],
  ])('covers the whole API where other routes %s, so that Apply ends the 429s', async (_, play) => {
    const watched = watch({}, slidingWindow(10, 1000));
    const { read, adviser, run, call, refusals, gauges } = watched;
    await play(watched);
    expect(read()).toHaveLength(1);
    adviser.apply(read()[0]);
    expect(gauges()).toEqual(['Stated window']);
    await advance(1000);
    const before = refusals();
    times(10, () => call('/search'));
    await run(40);
    expect([refusals() - before, read().map(({ appliedAt }) => appliedAt > 0)]).toEqual([0, [true]]);
  });

  it('gives way to the card that corrects it', async () => {
    let server = slidingWindow(10, 1000);
    const { api, run, read, adviser } = watch({}, () => server());
    await run(40);
    adviser.apply(read()[0]);
    server = slidingWindow(6, 5000);
    api.reset();
    await run(40);
    expect(read().map(({ title }) => title)).toEqual(['The server seems to allow 6 per 5 s']);
  });

  it('counts the 429s of several runs', async () => {
    const { api, run, read, refusals } = watch({}, slidingWindow(10, 1000));
    for (let round = 0; round < 3; round++) {
      api.reset();
      await advance(2000);
      await run(40);
    }
    expect(read()[0].text).toContain(`the ${refusals()} that got a 429`);
  });

  it("doesn't take a route's name for a pattern", async () => {
    const route = ({ url }) => (url.includes('albums') ? 'constructor' : 'other');
    const watched = watch({ route }, onAlbums(slidingWindow(10, 1000)));
    await runWithSearches(watched);
    expect(watched.read()).toMatchObject([{ code: undefined, text: expect.stringMatching(/only some of the calls/) }]);
  });

  it('keeps text as text in its code, and secrets out of it but in force', async () => {
    const odd = { max: 1, per: 1, unit: '\'"`\\\n</script>', match: '/a;wskey=hunter2' };
    const { run, read, adviser, limits } = watch({ limits: [odd] }, slidingWindow(10, 1000));
    await run(40);
    const [advice] = read();
    expect(advice.code).not.toContain('</script');
    expect(evaluate(advice.code).limits[0]).toEqual({ ...odd, match: '/a;wskey=***' });
    adviser.apply(advice);
    expect(limits()[0]).toEqual(odd);
  });
});

describe('a limit that is not settled', () => {
  it('gets what was measured and no code, and then one card that outlasts the batch', async () => {
    const { burst, read } = watch({}, slidingWindow(20, 10_000));
    burst(100);
    const seen = [];
    for (let second = 0; second < 300; second++) {
      await advance(1000);
      const [card] = read();
      if (card?.title !== seen.at(-1)?.title) seen.push(card);
    }
    expect(seen.map((card) => card?.title)).toEqual([
      'The server’s limit is not clear yet',
      'The server seems to allow 20 per 10 s',
    ]);
    expect(seen[0]).toMatchObject({ code: undefined, text: expect.stringMatching(/^Up to 20 calls got through/) });
  });
});

describe('an announced limit', () => {
  const announcing = (policy) =>
    slidingWindow(10, 1000, (r, t) => ({ RateLimit: `limit=10, remaining=${r}, reset=${t}`, ...policy }));

  it('is offered until it is stated', async () => {
    const { api, run, read } = watch({}, announcing({ 'RateLimit-Policy': '10;w=1' }));
    await run(5);
    expect(evaluate(read()[0].code)).toEqual({ limits });
    api.configure({ limits });
    await run(5);
    expect(read()).toEqual([]);
  });

  it('gets no code where its period is not announced', async () => {
    const { run, read } = watch({}, announcing());
    await run(30);
    expect(read()).toMatchObject([{ title: 'The server announces a limit of 10', code: undefined }]);
  });
});

it('takes an attempt that failed and was retried for neither served nor a 429', async () => {
  const fail = (_, index) => (index === 0 ? Promise.reject(new TypeError('x')) : reply());
  const { run, recorder } = watch({ retryFailures: 1 }, fail);
  await run(1);
  expect(requestsOf(recorder.calls).map(({ fate }) => fate)).toEqual(['failed', 'accepted']);
});

describe('a stated limit that gets 429s anyway', () => {
  it('is lowered to what got through, which ends the 429s', async () => {
    const { api, run, read, adviser, limits, refusals } = watch(
      { limits: [{ max: 15, per: 1000 }] },
      slidingWindow(10, 1000),
    );
    await run(60);
    expect(read()).toMatchObject([{ title: 'The server seems to allow 10 per 1 s' }]);
    adviser.apply(read()[0]);
    expect(limits()).toEqual([{ max: 10, per: 1000 }]);
    const before = refusals();
    api.reset();
    await run(60);
    expect(refusals()).toBe(before);
  });

  it.each([
    ['a window', { max: 15, per: 1000 }, slidingWindow(10, 5000)],
    ['a bucket', { max: 20, per: 1000, burst: 80 }, slidingWindow(10, 1000)],
  ])('gives way to the measured limit where %s has the wrong shape', async (_, limit, server) => {
    const { run, read } = watch({ limits: [limit] }, server);
    await run(40);
    expect(read().map(({ title }) => title)).toEqual([expect.stringMatching(/^The server seems to allow/)]);
  });

  it("is not blamed for one route's own limit", async () => {
    const search = slidingWindow(2, 1000);
    const { call, run, find, refusals } = watch({ limits: [{ max: 50, per: 1000 }] }, ({ url }) =>
      url.includes('search') ? search() : reply(),
    );
    times(5, () => call('/search'));
    await run(200);
    expect(refusals()).toBeGreaterThan(1);
    expect(find(/seems to allow/)?.added?.find(({ match }) => !match)).toBeUndefined();
  });
});

describe('network errors', () => {
  const hidden = (server) => () => {
    if (server().status === 429) throw new TypeError('Failed to fetch');
    return reply();
  };

  it('after a burst get opaqueRefusals, with which every call is served', async () => {
    const { call, run, read, adviser } = watch({}, hidden(slidingWindow(10, 1000)));
    await run(30);
    expect(read()).toMatchObject([{ code: '{ opaqueRefusals: true }' }]);
    adviser.apply(read()[0]);
    const calls = times(30, (index) => call(`/albums/${index}`));
    await finish();
    expect(calls.filter(({ error }) => error)).toEqual([]);
  });

  it.each([
    ['offline', 'navigator', { onLine: false }],
    ["on the page's own origin", 'location', { origin: ORIGIN }],
  ])('get nothing %s', async (_, name, value) => {
    vi.stubGlobal(name, value);
    const { run, read } = watch({}, hidden(slidingWindow(10, 1000)));
    await run(30);
    expect(read()).toEqual([]);
  });

  it('get it though a failure was retried before', async () => {
    const server = hidden(slidingWindow(10, 1000));
    const fail = (_, index) => (index === 0 ? Promise.reject(new TypeError('x')) : server());
    const { run, find } = watch({ retryFailures: 1 }, fail);
    await run(60);
    expect(find(/look like 429s/)).toBeDefined();
  });

  it('get nothing on a route that never works', async () => {
    const { run, read } = watch({}, ({ url }) =>
      url.includes('broken') ? Promise.reject(new TypeError('x')) : reply(),
    );
    await run(20);
    await run(20, '/broken');
    expect(read()).toEqual([]);
  });
});

it('advises a lane that was forgotten before any snapshot, and its other limits stay', async () => {
  const other = { max: 5, per: 1000, match: '/search' };
  const { run, read, adviser, limits } = watch({ limits: [other] }, slidingWindow(10, 1000));
  await run(60);
  await advance(3_600_000);
  const [advice] = read();
  expect(evaluate(advice.code)).toEqual({ max: 10, per: 1000 });
  adviser.apply(advice);
  expect(limits()).toEqual([other, { max: 10, per: 1000 }]);
});
