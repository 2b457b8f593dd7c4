import { expect, it } from 'vitest';
import type { WaitReason } from '../../limiter/reports.js';
import { formatCause, formatCount, formatDuration } from './format.js';

it.each([
  [-0.2, '0 ms'],
  [20.14, '20.1 ms'],
  [99.96, '100 ms'],
  [999.6, '1 s'],
  [1234, '1.23 s'],
  [59_960, '1 min'],
  [90_000, '1 min 30 s'],
  [3_599_800, '1 h'],
  [5_400_000, '1 h 30 min'],
])('writes %d ms as %s', (ms, text) => expect(formatDuration(ms)).toBe(text));

it('groups digits and counts nouns', () => {
  expect([formatCount(1, 'call'), formatCount(1_234_567, 'call')]).toEqual(['1 call', '1,234,567 calls']);
});

it('names the limit that is full, and shows a reason it does not know', () => {
  expect(formatCause({ reason: 'limit', limit: { max: 50, per: 5000 } })).toBe('Limit 50 per 5 s');
  expect(formatCause({ reason: 'tide' as WaitReason })).toBe('tide');
});

it('tells a replaced call from one behind a write', () => {
  expect([{ reason: 'order' } as const, { reason: 'order', behind: 3 } as const].map(formatCause)).toEqual([
    'Replaced',
    'Earlier write',
  ]);
});
