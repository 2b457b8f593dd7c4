import { compare, count, table } from './figures.js';
import { onStage, US } from './stage.js';

const INTERVAL = 20;
const PEERS = [
  'p-queue, strict',
  'p-throttle, strict',
  'TanStack Pacer, sliding',
  'bottleneck, minTime',
  'limiter-component',
];

/** Runs in the page. */
async function measureGaps({ peer, interval }) {
  const { createLimiter } = await import('/lib/index.js');
  const { schedulers } = await import('/contenders.js');
  const { spans, times } = await import('/portable/tools.js');
  const schedule = peer ? schedulers[peer]({ max: 1, per: interval }) : createLimiter({ interval }).trigger;
  const starts = await Promise.all(times(201, () => schedule(async () => [performance.now(), Date.now()])));
  const [steady, wall] = [0, 1].map((clock) => spans(starts.map((readings) => readings[clock])));
  return {
    short: steady.filter((gap, index) => gap < interval || wall[index] < interval).length,
    mean: steady.reduce((sum, gap) => sum + gap) / steady.length,
  };
}

export async function gaps({ browser }) {
  const results = await compare([US, ...PEERS], 5, (name) =>
    onStage(browser, async ({ context, open }) => {
      const page = await open();
      const session = await context.newCDPSession(page);
      await session.send('Performance.enable');
      const figures = await page.evaluate(measureGaps, { peer: name !== US && name, interval: INTERVAL });
      const { metrics } = await session.send('Performance.getMetrics');
      const busyTime = metrics.find((metric) => metric.name === 'TaskDuration').value * 1000;
      return { ...figures, busy: busyTime / (200 * figures.mean) };
    }),
  );
  return [
    table(
      ['client', 'short gaps', 'mean gap', 'main thread busy'],
      Object.entries(results).map(([name, each]) => [
        name,
        count(each, 'short'),
        `${each.mean.toFixed(2)} ms`,
        `${(each.busy * 100).toFixed(1)}%`,
      ]),
    ),
  ];
}
