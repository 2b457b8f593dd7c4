import { expect, test } from 'vitest';
import { WriteStream } from './write-stream.js';

const drag = (count) => Array(count).fill('backed up');

test.each([
  ['nine writes that each find the others held up', drag(9), false],
  ['ten', drag(10), true],
  ['ten, then one that finds none held up', [...drag(10), 'flowing'], false],
  ['twenty around a 429', [...drag(10), 429, ...drag(10)], false],
])('whether there is a stream after %s', async (_, steps, isOn) => {
  const stream = new WriteStream();
  for (const [now, step] of steps.entries()) await (step === 429 ? stream.onRateLimit() : stream.add(now, step));
  expect(stream.isOn).toBe(isOn);
});

test('writes that a loop makes are no stream, though the clock moves', () => {
  const stream = new WriteStream();
  const cameAlone = drag(20).map((earlier, now) => stream.add(now, earlier));
  expect([cameAlone.filter(Boolean).length, stream.isOn]).toEqual([1, false]);
});
