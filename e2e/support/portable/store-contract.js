// What every store must do. Each case gets `open(options)`, which makes a limiter with a client of its own.
import { sleep, spans, times } from './tools.js';

const stamp = (limiter, work = () => {}) =>
  limiter.trigger(async () => {
    const start = performance.now();
    await work();
    return start;
  });

const tryNow = (limiter, options) =>
  limiter.trigger(undefined, { maxWait: 0, ...options }).then(
    () => 'started',
    (error) => error.code,
  );

/** Resolves once the limiter's earlier changes are in the store: a call that costs nothing has been ruled on. */
const flush = (limiter) => tryNow(limiter, { cost: 0 });

const HOURLY = [{ max: 3, per: 3_600_000 }];

export const storeContract = {
  'an interval holds among clients': {
    expected: { starts: 12, short: [] },
    async run(open) {
      const clients = await Promise.all(times(3, () => open({ interval: 25 })));
      const starts = await Promise.all(clients.flatMap((client) => times(4, () => stamp(client))));
      return { starts: starts.length, short: spans(starts).filter((gap) => gap < 25) };
    },
  },

  'a place counts from its response': {
    expected: { ends: 16, crowded: [] },
    async run(open) {
      const clients = await Promise.all(times(4, () => open({ limits: [{ max: 4, per: 150 }], maxTransit: 30_000 })));
      const call = (client, index) => client.trigger(() => sleep(60 - index * 20).then(() => performance.now()));
      const ends = await Promise.all(clients.flatMap((client) => times(4, (index) => call(client, index))));
      return { ends: ends.length, crowded: spans(ends, 4).filter((span) => span < 150) };
    },
  },

  'clients that ask at the same moment never take more than there is': {
    expected: 3,
    async run(open) {
      const clients = await Promise.all(times(8, () => open({ limits: HOURLY })));
      return (await Promise.all(clients.map((client) => tryNow(client)))).filter((each) => each === 'started').length;
    },
  },

  'a new client finds what was spent, by cost': {
    expected: ['started', 'max-wait', 'started'],
    async run(open) {
      const outcomes = [];
      for (const cost of [2, 2, 1]) outcomes.push(await tryNow(await open({ limits: HOURLY }), { cost }));
      return outcomes;
    },
  },

  'a penalty holds the others, and a skip frees them': {
    expected: ['max-wait', 'started'],
    async run(open) {
      const [first, second] = await Promise.all(times(2, () => open({})));
      first.penalty(3_600_000);
      await flush(first);
      const held = await tryNow(second);
      first.skip();
      await flush(first);
      return [held, await tryNow(second)];
    },
  },

  'a call that never ends frees its place after maxTransit': {
    expected: { isEarly: false },
    async run(open) {
      const [first, second] = await Promise.all(
        times(2, () => open({ limits: [{ max: 1, per: 100 }], maxTransit: 100 })),
      );
      const stuckAt = await new Promise((resolve) => {
        first.trigger(() => new Promise(() => resolve(performance.now())));
      });
      return { isEarly: (await stamp(second)) - stuckAt < 200 };
    },
  },

  'names are data, and each has its own budget': {
    expected: [...Array(7).fill('started'), ...Array(7).fill('max-wait')],
    async run(open) {
      const names = ['', 'clock', '__proto__', '$where.a', `"]') --\r\nPING *`, '{a}🙂\0', '\ud800'];
      const outcomes = [];
      for (const name of [...names, ...names]) outcomes.push(await tryNow(await open({ name, interval: 3_600_000 })));
      return outcomes;
    },
  },
};
