import { getEventListeners } from 'node:events';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { createLimiter } from './create-limiter.js';
import { installUnsteadyClock } from './testing/unsteady-clock.js';

const int = (min, max) => fc.integer({ min, max });
const options = fc.record({
  interval: fc.constantFrom(0, 0, 7, 50),
  penaltyInterval: fc.constantFrom(60, 200),
  concurrency: fc.constantFrom(1, 3, Infinity),
  limits: fc.array(fc.record({ max: int(3, 6), per: fc.constantFrom(40, 100, 300) }), { maxLength: 2 }),
});
const call = fc.record({
  do: fc.constant('call'),
  priority: int(-1, 1),
  cost: int(0, 3),
  tag: fc.constantFrom('a', 'b'),
  maxWait: fc.constantFrom(Infinity, Infinity, Infinity, 0, 90),
  takes: fc.option(int(1, 150)),
  fails: fc.boolean(),
  signal: int(0, 3),
});
const step = fc.oneof(
  { weight: 12, arbitrary: call },
  { weight: 5, arbitrary: fc.record({ do: fc.constant('wait'), ms: int(1, 120) }) },
  { weight: 3, arbitrary: fc.record({ do: fc.constantFrom('skip', 'penalty', 'pause', 'resume', 'resume') }) },
  fc.record({ do: fc.constant('penaltyFor'), ms: int(0, 150) }),
  fc.record({ do: fc.constant('abort'), signal: int(0, 3) }),
  fc.record({ do: fc.constant('cancel'), tag: fc.constantFrom('a', 'b'), inFlight: fc.boolean() }),
  fc.record({ do: fc.constant('configure'), options }),
);

/** The contract, restated by brute force over every call ever made. */
class Model {
  calls = [];
  lastStart = -Infinity;
  gap = 'interval';
  penaltyUntil = 0;
  paused = false;

  constructor(options, transit) {
    Object.assign(this, { options, transit });
  }

  inState = (state) => this.calls.filter((each) => each.state === state);
  next = () => this.inState('waiting').sort((a, b) => b.priority - a.priority)[0];

  earliest({ cost }) {
    const { interval, penaltyInterval, concurrency, limits } = this.options;
    if (this.paused || this.inState('running').length >= concurrency) return Infinity;
    const gap = { interval, penalty: penaltyInterval, skip: 0 }[this.gap];
    const roomAt = limits.map(({ max, per }) => {
      const releases = this.calls
        .filter((each) => each.start !== undefined)
        .flatMap((each) => Array(each.cost).fill(Math.min(each.answer ?? Infinity, each.start + this.transit) + per));
      return releases.sort((a, b) => b - a)[max - cost] ?? 0;
    });
    return Math.max(this.lastStart + gap, this.penaltyUntil, ...roomAt);
  }
}

async function play(initial, maxTransit, timerErrors, steps) {
  const clock = installUnsteadyClock(timerErrors);
  const model = new Model(initial, maxTransit);
  const limiter = createLimiter({ ...initial, maxTransit });
  const controllers = [0, 1, 2, 3].map(() => new AbortController());
  const signals = controllers.map(({ signal }) => signal);
  const faults = [];
  const demand = (holds, fault) => holds || faults.push(`${fault} at ${performance.now()}`);

  limiter.subscribe(({ type, call: info, outcome, at }) => {
    if (type !== 'settle') return;
    const made = model.calls[info.id - 1];
    demand(made.state !== 'settled', 'settled twice');
    if (outcome === 'rejected') demand(at >= made.deadline, 'gave up early');
    else if (outcome !== 'cancelled') made.answer = at;
    made.state = 'settled';
  });

  function makeCall({ priority, cost, tag, maxWait, takes, fails, signal }) {
    const made = { priority, cost, state: 'waiting', deadline: performance.now() + maxWait, isOver: false };
    model.calls.push(made);
    const fn = () => {
      demand(made === model.next(), 'out of order');
      demand(performance.now() >= model.earliest(made), 'early');
      Object.assign(made, { state: 'running', start: performance.now() });
      Object.assign(model, { lastStart: made.start, gap: 'interval' });
      return takes && new Promise((resolve, reject) => clock.schedule(fails ? reject : resolve, takes));
    };
    const over = () => Object.assign(made, { isOver: true });
    limiter.trigger(fn, { priority, cost, tag, maxWait, signal: controllers[signal].signal }).then(over, over);
  }

  // A wait may overrun only by a timer's lateness: one timer must be due by the time anything can happen.
  function checkWaits() {
    const next = model.next();
    const due = Math.min(
      next ? model.earliest(next) : Infinity,
      ...model.inState('waiting').map((each) => each.deadline),
    );
    expect(clock.pending().map((timer) => timer.due)).toEqual(due === Infinity ? [] : [due]);
  }

  const set = (fields, control) => {
    Object.assign(model, fields);
    control();
  };
  const actions = {
    call: makeCall,
    wait: ({ ms }) => clock.advance(ms, checkWaits),
    skip: () => set({ gap: 'skip', penaltyUntil: 0 }, limiter.skip),
    penalty: () => set({ gap: 'penalty' }, limiter.penalty),
    pause: () => set({ paused: true }, limiter.pause),
    resume: () => set({ paused: false }, limiter.resume),
    penaltyFor({ ms }) {
      const penaltyUntil = Math.max(model.penaltyUntil, performance.now() + ms);
      set({ penaltyUntil, gap: model.gap === 'skip' ? 'interval' : model.gap }, () => limiter.penalty(ms));
    },
    abort({ signal }) {
      controllers[signal].abort();
      controllers[signal] = new AbortController();
      signals.push(controllers[signal].signal);
    },
    cancel: ({ tag, inFlight }) => limiter.cancel({ tag, inFlight }),
    configure: ({ options }) => set({ options }, () => limiter.configure(options)),
  };
  for (const each of [...steps, { do: 'resume' }, { do: 'wait', ms: 100_000 }]) {
    await actions[each.do](each);
    await clock.flush();
    checkWaits();
  }
  expect(faults).toEqual([]);
  expect(model.calls.filter(({ state, isOver }) => state !== 'settled' || !isOver)).toEqual([]);
  expect(signals.flatMap((signal) => getEventListeners(signal, 'abort'))).toEqual([]);
}

test('under any mix of calls and controls, no call is early, late, out of order or left over', async () => {
  const property = fc.asyncProperty(
    options,
    fc.constantFrom(0, 30, 1000),
    fc.array(int(-5, 25), { minLength: 1 }),
    fc.array(step, { maxLength: 60, size: 'max' }),
    play,
  );
  const restore = () => {
    vi.restoreAllMocks();
    vi.unstubAllGlobals();
  };
  await fc.assert(property.afterEach(restore), { seed: 20_261_221, numRuns: 500 });
}, 60_000);
