import { expect, test } from 'vitest';
import { advance, clock, EPOCH, runOnFakeTime } from '../limiter/testing/fake-time.js';
import { TabClock } from './tab-clock.js';

runOnFakeTime();

const setWall = (change) => clock.setSystemTime(Date.now() + change);

test.each([undefined, null, {}, { time: 'x', wall: 1 }])('it starts at the wall clock from a mark of %j', (mark) => {
  expect(new TabClock().next(mark)).toEqual({ time: EPOCH, wall: EPOCH });
});

test.each([3_600_000, -3_600_000])('a jump of %i ms is left out once, though every tab notices it', async (jump) => {
  const tabs = [new TabClock(), new TabClock()];
  let mark = tabs[0].next(undefined);
  setWall(jump);
  const times = [];
  for (const tab of [...tabs, ...tabs]) {
    await advance(100);
    mark = tab.next(mark);
    times.push(mark.time - EPOCH);
  }
  expect(times).toEqual([101, 201, 301, 401]);
});

test('time stands still for a new tab that finds the wall clock set back', () => {
  const mark = new TabClock().next(undefined);
  setWall(-60_000);
  expect(new TabClock().next(mark)).toEqual({ time: EPOCH, wall: EPOCH - 60_000 });
});
