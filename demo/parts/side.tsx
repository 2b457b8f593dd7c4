import type { ComponentChildren, JSX } from 'preact';
import { Code } from './code.js';

interface SideProps {
  title: string;
  subtitle: string;
  /** Marks the side that the page recommends. */
  featured?: boolean;
  stats: ComponentChildren;
  code: readonly string[];
  children: ComponentChildren;
}

/** One half of a `.versus` comparison. Its code is a sibling, so that a phone can show it at full width. */
export function Side({ title, subtitle, featured, stats, code, children }: SideProps): JSX.Element {
  const emphasis = featured ? 'featured' : '';
  return (
    <>
      <section class={`card result ${emphasis}`} aria-label={title}>
        <div class="card-head">
          <div>
            <h2>{title}</h2>
            <p class="note">{subtitle}</p>
          </div>
          {stats}
        </div>
        {children}
      </section>
      <figure class={`card source ${emphasis}`}>
        <figcaption>{title}</figcaption>
        <Code lines={code} />
      </figure>
    </>
  );
}
