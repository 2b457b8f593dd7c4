import { afterEach, beforeEach, expect, it } from 'vitest';
import type { EventBody, LaneSnapshot, ThrottleEvent } from '../../limiter/reports.js';
import { clock, startFakeClock, stopFakeClock } from '../../limiter/testing/fake-time.js';
import type { Instance } from '../options.js';
import { filterCalls } from './filter.js';
import { toHar } from './har.js';
import { Recorder } from './recorder.js';
import { type CallRecord, type LaneRecord, laneWait } from './records.js';
import { waitShares } from './waits.js';

beforeEach(() => startFakeClock(Date.UTC(2030, 0, 1)));
afterEach(() => stopFakeClock());

const lane = 'https://a.test';
const info = (id: number, fields = {}) => ({ id, lane, priority: 0, cost: 1, attempts: 0, queuedAt: 0, ...fields });

/** A recorder on an instance whose events the test writes, each at an exact time. */
function record({ history = 100, lanes = [] as Partial<LaneSnapshot>[] } = {}) {
  let listener: (event: ThrottleEvent) => void;
  const instance = {
    snapshot: () => ({ name: 'api', at: performance.now(), paused: false, interval: 0, lanes }),
    subscribe(given: typeof listener) {
      listener = given;
      return () => {};
    },
  };
  const recorder = new Recorder([instance as Instance], history);
  const emit = (at: number, body: EventBody) => listener({ ...body, at });
  const finish = (at: number, call: ReturnType<typeof info>) => {
    emit(at, { type: 'queue', lane: call.lane, call });
    emit(at, { type: 'settle', lane: call.lane, call, outcome: 'fulfilled', status: 200 });
  };
  return { recorder, emit, finish, calls: () => [...recorder.calls] };
}

const sharesOf = (call: CallRecord | undefined, now: number) => call && waitShares(call, now);

it('charges each call with what its lane waited for while it did', () => {
  const { emit, calls } = record();
  const limit = { max: 5, per: 1000 };
  emit(0, { type: 'queue', lane, call: info(1) });
  emit(0, { type: 'wait', lane, wait: { reason: 'interval', until: 100 } });
  emit(60, { type: 'queue', lane, call: info(2, { queuedAt: 60 }) });
  emit(100, { type: 'start', lane, call: info(1, { attempts: 1, startedAt: 100 }) });
  emit(100, { type: 'wait', lane, wait: { reason: 'limit', until: 1000, limit } });
  emit(400, { type: 'wait', lane, wait: { reason: 'interval', until: 450 } });
  expect(sharesOf(calls()[0], 425)).toEqual([{ reason: 'interval', ms: 100 }]);
  expect(sharesOf(calls()[1], 425)).toEqual([
    { reason: 'limit', limit, ms: 300 },
    { reason: 'interval', ms: 65 },
  ]);
});

it('takes up calls from before it began, without guessing at their past', () => {
  clock.tick(500);
  const waiting = { ...info(1), state: 'waiting' as const };
  const running = { ...info(2, { queuedAt: 10, attempts: 1, startedAt: 20 }), state: 'running' as const };
  const wait = { reason: 'server' as const, until: 900 };
  const { recorder, calls } = record({ lanes: [{ key: lane, wait, announced: [], calls: [running, waiting] }] });
  expect(calls().map(({ state }) => state)).toEqual(['waiting', 'running']);
  expect(sharesOf(calls()[0], 700)).toEqual([{ reason: 'server', basis: 'rate-limited', ms: 200 }]);
  expect(recorder.annotations.bands).toMatchObject([{ kind: 'server', from: 500, to: 900 }]);
});

it('keeps every live call, the latest finished ones, and only their lanes', () => {
  const { recorder, emit, finish, calls } = record({ history: 2 });
  emit(0, { type: 'queue', lane, call: info(1) });
  for (let id = 2; id <= 6; id++) finish(id, info(id, { lane: `lane ${id}` }));
  expect(calls().map(({ id }) => id)).toEqual([1, 5, 6]);
  expect(recorder.lanes.map(({ key }) => key)).toEqual([lane, 'lane 5', 'lane 6']);
  recorder.clear();
  expect(calls().map(({ id }) => id)).toEqual([1]);
  expect(recorder.counts).toEqual({ waiting: 1, running: 0 });
});

it('begins a new burst after quiet, but not during a long wait', () => {
  const { recorder, emit, finish } = record();
  emit(0, { type: 'queue', lane, call: info(1) });
  emit(50_000, { type: 'start', lane, call: info(1) });
  emit(70_000, { type: 'settle', lane, call: info(1), outcome: 'fulfilled' });
  expect(recorder.burst).toEqual({ from: 0, to: 70_000 });
  finish(90_000, info(2));
  expect(recorder.burst).toEqual({ from: 90_000, to: 90_000 });
});

it('merges holds, and ends each band by the control that ends it', () => {
  const { recorder, emit } = record();
  emit(0, { type: 'hold', lane, reason: 'server', until: 500 });
  emit(10, { type: 'hold', lane, reason: 'server', until: 800 });
  emit(20, { type: 'hold', lane, reason: 'penalty', until: 900 });
  emit(30, { type: 'pause', lane });
  emit(40, { type: 'skip', lane: null });
  emit(50, { type: 'resume', lane: 'another' });
  emit(60, { type: 'resume', lane: null });
  emit(700, { type: 'reset', lane });
  expect(recorder.annotations.bands.map(({ kind, from, to }) => [kind, from, to])).toEqual([
    ['server', 0, 700],
    ['penalty', 20, 40],
    ['paused', 30, 60],
  ]);
});

it('ties a navigation to the calls it cancelled, and to no other', () => {
  const { recorder, emit, calls } = record();
  for (const id of [1, 2]) {
    emit(id, { type: 'settle', lane, call: info(id, { url: `${lane}/${id}` }), outcome: 'cancelled' });
  }
  emit(2, { type: 'navigation', lane: null, from: `${lane}/a`, to: `${lane}/b?token=S`, count: 1 });
  expect(recorder.annotations.marks).toMatchObject([{ cancelled: ['/2'], route: { to: `${lane}/b?token=***` } }]);
  expect(calls().map(({ cancelledBy }) => cancelledBy?.kind)).toEqual([undefined, 'navigation']);
});

it('names the store as the cause only once it is slow', () => {
  const { recorder, emit } = record();
  emit(0, { type: 'wait', lane, wait: { reason: 'interval', until: 100 } });
  emit(100, { type: 'wait', lane, wait: { reason: 'store', until: null } });
  const reasons = [110, 500].map((now) => laneWait(recorder.lanes[0] as LaneRecord, now)?.reason);
  expect(reasons).toEqual(['interval', 'store']);
});

it('filters by every word, and leaves out those with a minus', () => {
  const { finish, calls } = record();
  finish(0, info(1, { method: 'GET', url: `${lane}/album/1` }));
  finish(0, info(2, { method: 'GET', url: `${lane}/album/2`, tag: 'Prefetch' }));
  finish(0, info(3, { method: 'PUT', url: `${lane}/album/3` }));
  const ids = (text: string) => filterCalls(calls(), { text, scope: null, state: 'All states' }).map(({ id }) => id);
  expect([ids('get ALBUM'), ids('album -prefetch'), ids('  ')]).toEqual([
    [1, 2],
    [1, 3],
    [1, 2, 3],
  ]);
});

it('exports an entry for each attempt, with its wait as blocked', () => {
  const { emit, calls } = record();
  const call = (fields = {}) => info(1, { method: 'GET', url: `${lane}/a|b?ids[]=1&key=S#top`, ...fields });
  emit(0, { type: 'queue', lane, call: call() });
  emit(10, { type: 'start', lane, call: call({ attempts: 1, startedAt: 10 }) });
  emit(40, { type: 'retry', lane, call: call({ attempts: 1 }), status: 429 });
  emit(40, { type: 'wait', lane, wait: { reason: 'server', until: 1040 } });
  emit(1040, { type: 'start', lane, call: call({ attempts: 2, startedAt: 1040 }) });
  emit(1060, { type: 'settle', lane, call: call({ attempts: 2 }), outcome: 'fulfilled', status: 200 });
  expect(toHar(calls(), 2000).log.entries).toMatchObject([
    {
      startedDateTime: '2030-01-01T00:00:00.000Z',
      time: 40,
      request: { url: `${lane}/a%7Cb?ids%5B%5D=1&key=***` },
      response: { status: 429 },
      timings: { blocked: 10, wait: 30 },
      _throttle: { attempt: 1, state: 'refused' },
    },
    {
      startedDateTime: '2030-01-01T00:00:00.040Z',
      time: 1020,
      response: { status: 200 },
      timings: { blocked: 1000, wait: 20 },
      _throttle: { attempt: 2, state: 'fulfilled', waitedFor: [{ reason: 'server', ms: 1000 }] },
    },
  ]);
});

it('keeps the secrets in routes, pools and patterns out of an export', () => {
  const { emit, calls } = record();
  const route = 'GET /a;wskey=hunter2';
  const limit = { max: 1, per: 1000, match: '/a;wskey=hunter2' };
  emit(0, { type: 'queue', lane, call: info(1, { method: 'GET', url: `${lane}/a;wskey=hunter2`, route }) });
  emit(0, { type: 'wait', lane, wait: { reason: 'server', until: 10, route, pool: 'app_id=hunter2' } });
  emit(10, { type: 'wait', lane, wait: { reason: 'limit', until: 20, limit } });
  const har = JSON.stringify(toHar(calls(), 20));
  expect(har).toContain('"match":"/a;wskey=***"');
  expect(har).not.toContain('hunter2');
});
