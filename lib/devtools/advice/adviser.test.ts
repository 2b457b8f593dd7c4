import { describe, expect, it, vi } from 'vitest';
import { mockApi, ORIGIN, reply, slidingWindow } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime, times } from '../../limiter/testing/fake-time.js';
import { gaugesOf } from '../model/gauges.js';
import { Recorder } from '../model/recorder.js';
import { Adviser } from './adviser.js';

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
  [
    'an announced limit',
    {},
    slidingWindow(10, 1000, (r, t) => ({ RateLimit: `limit=10, remaining=${r}, reset=${t}` })),
  ],
  ['a single 429', { limits }, (_, index) => reply(index === 25 ? 429 : 200)],
  ['a short outage', { limits }, (_, index) => reply(index > 24 && index < 28 ? 500 : 200)],
])('says nothing of a healthy run with %s', async (_, options, respond) => {
  const { run, read } = watch(options, respond);
  await run(60);
  expect(read()).toEqual([]);
});

describe('a learnt limit', () => {
  it('becomes an entry beside those in force', async () => {
    const other = { max: 5, per: 60_000, match: '/search', reserve: 1 };
    const { api, run, read, adviser, limits } = watch({ limits: [other] }, slidingWindow(10, 1000));
    await run(40);
    const [{ max, per, burst }] = api.snapshot().lanes[0].learnt;
    const wanted = [other, { max, per, burst }];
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
    expect(gauges()).toContain('Learnt window');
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
    server = slidingWindow(6, 1000);
    api.reset();
    await run(40);
    expect(read().map(({ title }) => title)).toEqual(['429s within the stated 10 per 1 s']);
  });

  it('counts the 429s of several runs beside their requests', async () => {
    const { api, run, read, refusals, sent } = watch({}, slidingWindow(10, 1000));
    for (let round = 0; round < 3; round++) {
      api.reset();
      await advance(2000);
      await run(40);
    }
    expect(read()[0].text).toContain(`${refusals()} of ${sent.length} recorded requests got a 429`);
  });

  it("doesn't take a route's name for a pattern", async () => {
    const route = ({ url }) => (url.includes('albums') ? 'constructor' : 'other');
    const watched = watch({ route }, onAlbums(slidingWindow(10, 1000)));
    await runWithSearches(watched);
    expect(watched.read()[0].obstacle).toMatch(/route constructor/);
    expect(evaluate(watched.read()[0].code)).not.toHaveProperty('match');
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

describe('a stated limit that gets 429s anyway', () => {
  it('is lowered to what got through, which ends the 429s', async () => {
    const { api, run, read, adviser, limits, refusals } = watch(
      { limits: [{ max: 15, per: 1000 }] },
      slidingWindow(10, 1000),
    );
    await run(60);
    expect(read()).toMatchObject([{ title: '429s within the stated 15 per 1 s' }]);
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
  ])('gives way to the learnt limit where %s has the wrong shape', async (_, limit, server) => {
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
    expect(find(/429s within/)).toBeUndefined();
  });
});

describe('a slow server', () => {
  it('gets maxTransit: auto, which saves about the time that was named', async () => {
    const { run, read, adviser } = watch({ limits }, undefined, () => 600);
    const before = await run(50);
    expect(read()).toMatchObject([{ title: 'A slow server cost about 2.4 s', code: '{ maxTransit: "auto" }' }]);
    adviser.apply(read()[0]);
    await advance(5000);
    expect(before - (await run(50))).toBeGreaterThan(1700);
    expect(read()).toMatchObject([{ appliedAt: expect.any(Number) }]);
  });

  it.each([
    ['has it already', { limits, maxTransit: 'auto' }, () => 600],
    ['counts from the start', { limits, maxTransit: 0 }, () => 600],
    ['has no steady round trip', { limits }, (index) => 40 + (index % 10) * 120],
    ['never fills its limit', { limits: [{ max: 100, per: 1000 }] }, () => 600],
  ])('gets nothing in a lane that %s', async (_, options, latency) => {
    const { run, read } = watch(options, undefined, latency);
    await run(50);
    expect(read()).toEqual([]);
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

  it('get nothing on a route that never works', async () => {
    const { run, read } = watch({}, ({ url }) =>
      url.includes('broken') ? Promise.reject(new TypeError('x')) : reply(),
    );
    await run(20);
    await run(20, '/broken');
    expect(read()).toEqual([]);
  });
});

describe('urgent calls', () => {
  const urgent = { throttle: { priority: 1 } };

  const announcing = (policy) =>
    slidingWindow(10, 1000, (r, t) => ({ RateLimit: `limit=10, remaining=${r}, reset=${t}`, ...policy }));

  it.each([
    ['a stated limit', { limits }, undefined, 880],
    // The click is a new route's probe, whose own 429 outlasts the first reset.
    ['an announced limit', {}, announcing({ 'RateLimit-Policy': '10;w=1' }), 2160],
    ['an announced limit with no window', {}, announcing(), 2160],
  ])('behind a bulk job under %s get a reserve, with which they wait no more', async (_, options, respond, time) => {
    const { call, run, read, adviser, limits: inForce } = watch(options, respond);
    const clickDuringJob = async () => {
      const job = times(30, (index) => call(`/albums/${index}`));
      await advance(200);
      const [began, click] = [performance.now(), call('/click', urgent)];
      await finish();
      expect(job.every(({ value }) => value)).toBe(true);
      return click.at - began;
    };
    expect(await clickDuringJob()).toBe(time);
    adviser.apply(read()[0]);
    expect(inForce()).toEqual([{ max: 10, per: 1000, reserve: 1 }]);
    await advance(5000);
    expect(await clickDuringJob()).toBe(40);
    await run(1);
    expect(read()).toMatchObject([{ appliedAt: expect.any(Number) }]);
  });

  it('get it where their whole wait was the Retry-After of a spent quota', async () => {
    const { call, run, read } = watch({}, announcing());
    setTimeout(() => call('/click', urgent), 200);
    await run(12);
    expect(evaluate(read()[0].code)).toEqual({ limits: [{ max: 10, per: 1000, reserve: 1 }] });
  });

  it('that were moved to the front after their wait get nothing', async () => {
    const { api, run, read } = watch({ limits });
    setTimeout(() => api.prioritize({ id: 25 }, 1), 900);
    await run(30);
    expect(read()).toEqual([]);
  });

  it('get it in a lane that was forgotten before any snapshot, and its other limits stay', async () => {
    const other = { max: 5, per: 1000, match: '/search' };
    const { call, run, read, adviser, limits: inForce } = watch({ limits: [...limits, other] });
    setTimeout(() => call('/click', urgent), 200);
    await run(30);
    await advance(60_000);
    const [advice] = read();
    expect(evaluate(advice.code)).toEqual({ max: 10, per: 1000, reserve: 1 });
    adviser.apply(advice);
    expect(inForce()).toEqual([{ max: 10, per: 1000, reserve: 1 }, other]);
  });

  it('that wait for each other get nothing', async () => {
    const { run, read } = watch({ limits });
    await run(40, '/albums', urgent);
    expect(read()).toEqual([]);
  });
});
