import type { JSX } from 'preact';
import { formatCount } from '../model/format.js';

const allViews = ['Timeline', 'Queue', 'Budget', 'Advice'] as const;
export type View = (typeof allViews)[number];

interface TabsProps {
  view: View;
  waiting: number;
  /** `null` where no instance can take advice. */
  advised: number | null;
  onChange: (view: View) => void;
}

export function Tabs({ view, waiting, advised, onChange }: TabsProps): JSX.Element {
  const views: View[] = allViews.filter((name) => name !== 'Advice' || advised !== null);
  const onKeyDown = (event: KeyboardEvent): void => {
    const index = views.indexOf(view);
    const keys: Record<string, number> = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 };
    const wanted = keys[event.key];
    if (wanted === undefined) return;
    event.preventDefault();
    const tab = (event.currentTarget as Element).children[(wanted + views.length) % views.length] as HTMLElement;
    tab.focus();
    tab.click();
  };
  return (
    <div class="tabs" role="tablist" aria-label="Views" onKeyDown={onKeyDown}>
      {views.map((name) => (
        <button
          key={name}
          type="button"
          class="tab"
          role="tab"
          aria-selected={name === view}
          aria-controls="view"
          tabIndex={name === view ? 0 : -1}
          onClick={() => onChange(name)}
        >
          {name}
          {name === 'Queue' && <span class={`count ${waiting ? 'active' : ''}`}>{formatCount(waiting)}</span>}
          {name === 'Advice' && !!advised && <span class="count active">{advised}</span>}
        </button>
      ))}
    </div>
  );
}
