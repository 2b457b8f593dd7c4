import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { mountDevtools } from 'throttled-fetch/devtools';
import type { ThrottledFetch } from 'throttled-fetch/lite';

/** The real panel, with a line on what to look for in it. */
export function Devtools({ api, children }: { api: ThrottledFetch; children: ComponentChildren }): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => mountDevtools(api, { target: frame.current as HTMLDivElement }), [api]);
  return (
    <section class="devtools">
      <div class="heading">
        <h2>Every wait has a reason</h2>
        <p class="note">{children}</p>
        <code>mountDevtools(api)</code>
      </div>
      <div ref={frame} class="card frame" />
    </section>
  );
}
