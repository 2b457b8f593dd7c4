import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { ThrottledFetch } from 'throttled-fetch/lite';

/** How far the calls with a tag have got. It shows only while some are left. */
export function Progress({ api, tag }: { api: ThrottledFetch; tag: string }): JSX.Element | null {
  const [{ waiting, running, done }, setStatus] = useState(() => api.status({ tag }));
  useLayoutEffect(() => {
    const update = (): void => setStatus(api.status({ tag }));
    update();
    return api.subscribe(update);
  }, [api, tag]);
  const total = waiting + running + done;
  return total > 0 ? <progress class="batch" aria-label={`Loading ${tag}`} value={done} max={total} /> : null;
}
