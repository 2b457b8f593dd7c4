import { expect, test } from 'vitest';
import { CROSSES, drawScene, playScene } from '../../../e2e/bench/scenes/scenes.js';
import { createThrottledFetch } from '../../fetch/create-throttled-fetch.js';
import { fixedWindow, mockApi, reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { Recorder } from './recorder.js';

runOnFakeTime();

/** Looks at the queue as the panel does, after every `stride`-th event, and keeps what it showed for some calls. */
function watch(api, stride = 1) {
  const recorder = new Recorder([api], 5000);
  const looks = [];
  let events = 0;
  const look = () => {
    recorder.takeSnapshots();
    const queue = recorder.lanes[0]?.queue ?? [];
    for (const call of new Set([queue[0], queue[queue.length >> 1], queue.at(-1)].filter(Boolean))) {
      looks.push({ call, attempt: call.attempts.at(-1), at: performance.now(), until: call.expected?.until ?? null });
    }
  };
  api.subscribe(() => events++ % stride === 0 && setTimeout(look, 1));
  const shown = () => looks.filter(({ until }) => until !== null);
  const wrong = () =>
    shown().filter(
      ({ attempt: { startedAt }, at, until }) =>
        !(Math.abs(until - startedAt) <= Math.max(1000, 0.2 * (startedAt - at))),
    );
  return { looks, shown, wrong };
}

const figures = (looks) => looks.slice(0, 3).map(({ at, until, attempt }) => ({ at, until, real: attempt.startedAt }));
const expressHeaders = (remaining, reset, isRejected) => ({
  'X-RateLimit-Limit': '20',
  'X-RateLimit-Remaining': `${remaining}`,
  'X-RateLimit-Reset': `${Math.ceil(Date.now() / 1000) + reset}`,
  ...(isRejected && { 'Retry-After': `${reset}` }),
});

test('gives no time in a backoff with hidden headers', async () => {
  const { api, burst } = mockApi(
    {},
    fixedWindow(10, 10_000, () => ({})),
    () => 40,
  );
  const { looks, shown } = watch(api);
  burst(80);
  await finish();
  expect([looks.length > 100, figures(shown())]).toEqual([true, []]);
});

test.each([[[]], [[{ max: 20, per: 10_000 }]]])(
  'gives no wrong time after a reload, with limits %j',
  async (limits) => {
    const server = fixedWindow(20, 10_000, expressHeaders);
    for (let used = 0; used < 15; used++) server();
    await advance(7000);
    const { api, burst } = mockApi({ limits }, server, () => 40);
    const { looks, wrong } = watch(api);
    burst(80);
    await finish();
    expect([looks.length > 100, figures(wrong())]).toEqual([true, []]);
  },
);

test('gives a time under a stated limit once a slow server has answered', async () => {
  const { api, burst } = mockApi({ limits: [{ max: 10, per: 1000 }] }, undefined, () => 800);
  const { looks, shown, wrong } = watch(api);
  burst(80);
  await finish();
  expect(figures(wrong())).toEqual([]);
  expect(shown()).toEqual(looks.filter(({ at }) => at >= 800));
});

test.each([
  ['a full concurrency', { concurrency: 2, interval: 100 }, () => reply()],
  ['a tighter quota', { limits: [{ max: 10, per: 1000 }] }, fixedWindow(20, 10_000, expressHeaders)],
])('gives no wrong time under %s', async (_, options, respond) => {
  const { api, burst } = mockApi(options, respond, () => 800);
  const { looks, wrong } = watch(api);
  burst(60);
  await finish();
  expect([looks.length > 100, figures(wrong())]).toEqual([true, []]);
});

test('gives no time to a paused tag deep in the queue, or behind it, until it is resumed', async () => {
  const { api, call } = mockApi({ limits: [{ max: 1, per: 10_000 }] });
  const recorder = new Recorder([api], 100);
  const starts = () => {
    recorder.takeSnapshots();
    return recorder.lanes[0].queue.map(({ expected }) => expected.until && Math.round(expected.until / 1000));
  };
  api.pause({ tag: 'import' });
  for (const tag of ['a', 'b', 'import', 'c']) call('/', { throttle: { tag } });
  await advance(1);
  expect(starts()).toEqual([10, null, null]);
  api.resume({ tag: 'import' });
  expect(starts()).toEqual([10, 20, 30]);
});

/** The servers that keep to the limit that is stated, and count nothing else. */
const AS_STATED = ['fixed', 'clock', 'sliding', 'bucket', 'block'];

/** Keeps the test to a few seconds. */
const MOST_CALLS = 50;

test.each(['stated', 'unstated'])('a time that is shown is within a fifth or a second: limit %s', async (kind) => {
  const faults = [];
  const predictable = { looks: 0, shown: 0 };
  for (const cross of CROSSES.filter(([traffic]) => traffic !== 'worker')) {
    const scene = drawScene(...cross, 1);
    if (scene.calls.length > MOST_CALLS || (kind === 'stated' && !scene.limit)) continue;
    let watched: ReturnType<typeof watch>;
    const began = performance.now();
    const playing = playScene(scene, (fetch) => {
      const api = createThrottledFetch({ fetch, limits: kind === 'stated' ? [scene.limit] : [] });
      watched = watch(api, 7);
      return async (url) => (await api(url)).ok;
    });
    await finish();
    const { attempts } = await playing;
    const firstOf = (some) => began + Math.min(...some.map(({ answered }) => answered));
    const first429 = firstOf(attempts.filter(({ status }) => status >= 400));
    const isAsStated = kind === 'stated' && AS_STATED.includes(scene.server);
    // Nothing foretells the first 429 of a server that is stricter than the stated limit.
    const isSurprised = ({ at, attempt }) =>
      kind === 'stated' && !isAsStated && at < first429 && first429 < attempt.startedAt;
    const wrong = watched.wrong().filter((look) => !isSurprised(look));
    if (wrong.length > 0) faults.push(JSON.stringify([scene.name, began, figures(wrong)[0]]));
    if (!isAsStated || !['none', 'retry-after'].includes(scene.headers)) continue;
    predictable.looks += watched.looks.filter(({ at }) => at > firstOf(attempts)).length;
    predictable.shown += watched.shown().length;
  }
  expect(faults).toEqual([]);
  if (kind === 'stated') expect(predictable.shown).toBeGreaterThan(Math.max(100, 0.95 * predictable.looks));
});
