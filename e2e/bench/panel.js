// What the devtools panel costs the page that it watches.

const CALLS = 10_000;
const DURATION = 10_000;
const QUIET_TIME = 2000;

/** Runs in the page. */
async function run({ calls, duration, quietTime }) {
  const { createThrottledFetch } = await import('/lib/index.js');
  const { mountDevtools } = await import('/lib/devtools/index.js');
  const { sleep } = await import('/portable/tools.js');

  let frames = 0;
  const requestFrame = window.requestAnimationFrame;
  window.requestAnimationFrame = (callback) => {
    frames++;
    return requestFrame(callback);
  };
  /** Counts animation frames, and redraws that change the panel without one. */
  const countFrames = async (during) => {
    const observer = new MutationObserver(() => frames++);
    const everything = { subtree: true, childList: true, attributes: true, characterData: true };
    observer.observe(document.querySelector('throttled-fetch-devtools').shadowRoot, everything);
    frames = 0;
    await during();
    observer.disconnect();
    return frames;
  };

  // Responses are made in the page: a browser's six connections to a host would set the pace instead.
  const respond = () => sleep(20 + Math.random() * 60).then(() => new Response());
  const api = createThrottledFetch({ limits: [{ max: 1000, per: 1000 }], fetch: respond });
  const makeCalls = async (count, time) => {
    const began = performance.now();
    for (let made = 0; made < count; await sleep(5)) {
      // After a stall the arrears are spread out, or this loop would be a long task of its own.
      const due = Math.min(count, made + 25, ((performance.now() - began) / time) * count);
      while (made < due) api(`/album/${made++}?token=secret`);
    }
    await api.idle();
  };

  const unmount = mountDevtools(api, { open: true });
  await sleep(500);
  const tasks = [];
  const observer = new PerformanceObserver((list) => tasks.push(...list.getEntries()));
  observer.observe({ type: 'longtask' });
  if ((await countFrames(() => makeCalls(calls, duration))) === 0) throw new Error('The open panel drew nothing');
  await sleep(500);
  tasks.push(...observer.takeRecords());
  observer.disconnect();

  const idleFrames = await countFrames(() => sleep(quietTime));
  unmount();
  mountDevtools(api, { open: false });
  await sleep(100);
  // Slow enough that no call waits, since the launcher rightly redraws when its count changes.
  const closedFrames = await countFrames(() => makeCalls(200, quietTime));

  const longestTask = Math.max(0, ...tasks.map((task) => task.duration));
  return { longTasks: tasks.length, longestTask, idleFrames, closedFrames };
}

/**
 * Makes 10,000 calls in 10 s with the timeline open in Chromium. `longTasks` counts the tasks over 50 ms, and
 * `longestTask` is the longest of them in milliseconds, or 0. `idleFrames` are those drawn in 2 s afterwards, and
 * `closedFrames` those drawn by a closed panel during 200 more calls.
 */
export async function measurePanel({ browser, site }) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  try {
    await page.goto(site.url);
    return await page.evaluate(run, { calls: CALLS, duration: DURATION, quietTime: QUIET_TIME });
  } finally {
    await page.close();
  }
}
