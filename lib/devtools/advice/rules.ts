// Each rule looks at one lane's recorded calls, and speaks only where they show what it is about.
import { formatCount } from '../model/format.js';
import { stateOf } from '../model/records.js';
import type { Rule } from './evidence.js';
import { rate } from './rate.js';

/** Fewer calls than this make no burst. */
const BURST = 5;
/** How much longer than an answer a quick failure may take. */
const SLACK = 500;

const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1] ?? 0;

const opaqueRefusals: Rule = ({ requests }) => {
  // Only with the option on is an attempt without a status taken for a 429.
  if (requests.some(({ call, attempt }) => stateOf(call, attempt) === 'refused' && !attempt.status)) return undefined;
  const errors = requests.filter(({ fate, call }) => fate === 'failed' && call.mayLackCors);
  // A route that never works has a CORS fault of its own.
  const working = new Set(requests.map(({ fate, call }) => fate === 'accepted' && call.routeKey));
  const suspects = errors.filter(({ call }) => working.has(call.routeKey));
  const [first] = suspects;
  if (!first || suspects.length < 3) return undefined;
  const before = requests.filter(
    ({ fate, from }) => fate === 'accepted' && from > first.from - 10_000 && from <= first.to,
  );
  const [failure, answer] = [suspects, before].map((some) => median(some.map(({ from, to }) => to - from)));
  // A connection that times out takes far longer than an answer.
  if (before.length < BURST || (failure as number) > 2 * (answer as number) + SLACK) return undefined;
  return {
    title: 'Network errors that look like 429s',
    text: `After ${formatCount(before.length, 'call')} got through, others to the same routes failed at once. So does a 429 without CORS headers. This waits, and sends reads again.`,
    options: { opaqueRefusals: true },
  };
};

export const rules: Rule[] = [rate, opaqueRefusals];
