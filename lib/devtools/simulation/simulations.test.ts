import { expect, test } from 'vitest';
import { mockApi, reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { Adviser } from '../advice/adviser.js';
import { Recorder } from '../model/recorder.js';
import { Simulations } from './simulations.js';

runOnFakeTime();

async function begin(trial, respond = undefined) {
  const mock = mockApi({}, respond, () => 20);
  const recorder = new Recorder([mock.api], 5000);
  const simulations = new Simulations(() => recorder.takeSnapshots());
  mock.call();
  await finish();
  simulations.start(recorder.lanes[0], trial);
  const advice = () => {
    recorder.takeSnapshots();
    return new Adviser(recorder).read(performance.now());
  };
  return { ...mock, recorder, simulations, advice };
}

test('a 429 for the next call ends by itself once that call has settled', async () => {
  const { call, simulations } = await begin('next');
  const result = call();
  await advance(10);
  expect(simulations.running.size).toBe(1);
  await finish();
  expect([result.value.status, simulations.running.size]).toEqual([200, 0]);
});

test('reset() ends a simulation', async () => {
  const { api, simulations } = await begin({ max: 1, per: 1000, hasHeaders: true });
  api.reset();
  await advance(0);
  expect(simulations.running.size).toBe(0);
});

test('a simulated limit gives no advice, during it or after', async () => {
  const { api, burst, simulations, advice, recorder } = await begin({ max: 10, per: 1000, hasHeaders: false });
  api.configure({ limits: [{ max: 15, per: 1000 }] });
  burst(60);
  await finish();
  expect([...recorder.calls].filter(({ starts }) => starts > 1).length).toBeGreaterThan(2);
  expect(advice()).toEqual([]);
  simulations.stopAll();
  expect(advice()).toEqual([]);
});

test("Stop leaves the band of a real quota's wait", async () => {
  const respond = () => reply(200, { ratelimit: '"real";r=0;t=30' });
  const { simulations, recorder } = await begin({ max: 9, per: 1000, hasHeaders: true }, respond);
  simulations.stopAll();
  expect(recorder.annotations.bands).toMatchObject([{ pool: 'real', to: 30_020 }]);
});
