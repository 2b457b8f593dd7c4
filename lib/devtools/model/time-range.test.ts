import { expect, it } from 'vitest';
import { axisTicks, fitRange, liveRange, positionIn, zoomRange } from './time-range.js';

it('keeps the live range still between steps, then slides', () => {
  expect(liveRange(1000, 3800, null)).toEqual({ from: 900, span: 5000 });
  expect(liveRange(1000, 5400, null)).toEqual({ from: 900, span: 5000 });
  expect(liveRange(0, 600_000, null)).toEqual({ from: 544_800, span: 60_000 });
});

it('zooms around the pivot, within bounds', () => {
  expect(zoomRange({ from: 0, span: 1000 }, 0.5, 0.8)).toEqual({ from: 400, span: 500 });
  expect(zoomRange({ from: 0, span: 1000 }, 1e-9, 0).span).toBe(5);
});

it('fits both ends, and an instant', () => {
  expect(positionIn(fitRange(100, 900), 100)).toBeCloseTo(0.02);
  expect(positionIn(fitRange(100, 900), 900)).toBeCloseTo(0.98);
  expect(fitRange(100, 100).span).toBe(5);
});

it('puts ticks at round times from the origin', () => {
  expect(axisTicks({ from: 130, span: 700 }, 30, 4)).toEqual([
    { at: 230, label: '0.2 s' },
    { at: 430, label: '0.4 s' },
    { at: 630, label: '0.6 s' },
  ]);
});

it('labels an axis however narrow it is', () => {
  expect(axisTicks({ from: 100, span: 5000 }, 0, 2.4).map(({ label }) => label)).toEqual(['2 s', '4 s']);
});
