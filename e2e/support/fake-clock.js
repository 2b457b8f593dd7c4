import FakeTimers from '@sinonjs/fake-timers';
import { seeded } from '../bench/scenes/model-server.js';

const EPOCH = Date.UTC(2026, 11, 21, 12);

/** Runs `play(random)` to its end on a fake clock that starts at a random moment. */
export async function onFakeClock(seed, play) {
  const random = seeded(seed);
  const toFake = ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date', 'performance'];
  const clock = FakeTimers.install({
    now: EPOCH + Math.floor(random() * 60_000),
    toFake,
    loopLimit: 1e7,
    shouldClearNativeTimers: true,
  });
  const trueRandom = Math.random;
  Math.random = random;
  try {
    const result = play(random);
    await clock.runAllAsync();
    return await result;
  } finally {
    Math.random = trueRandom;
    clock.uninstall();
  }
}
