import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { Adviser } from '../advice/adviser.js';
import type { Filter } from '../model/filter.js';
import { formatCount } from '../model/format.js';
import type { Recorder } from '../model/recorder.js';
import { Refresher } from '../model/refresher.js';
import { loadSettings, type Settings, saveSettings } from '../settings.js';
import { Simulations } from '../simulation/simulations.js';
import { Icon } from './icon.js';
import { Panel } from './panel.js';
import { ResizeHandle } from './resize-handle.js';

interface AppProps {
  recorder: Recorder;
  embedded: boolean;
  open: boolean | undefined;
}

/** The panel, and for a floating one its launcher and dock. */
export function App({ recorder, embedded, open }: AppProps): JSX.Element {
  const [, setDraws] = useState(0);
  const refresher = useMemo(() => new Refresher(recorder, () => setDraws((draws) => draws + 1)), [recorder]);
  const adviser = useMemo(() => new Adviser(recorder), [recorder]);
  const simulations = useMemo(() => new Simulations(() => refresher.refresh()), [refresher]);
  useLayoutEffect(
    () => () => {
      simulations.stopAll();
      refresher.stop();
    },
    [refresher, simulations],
  );

  const [settings, setSettings] = useState<Settings>(() => {
    const stored = loadSettings();
    return { ...stored, open: embedded || (open ?? stored.open) };
  });
  const change = (changes: Partial<Settings>): void => {
    setSettings({ ...settings, ...changes });
    saveSettings({ ...settings, ...changes });
  };

  // Focus follows the user's own opening and closing, and is never taken from the page on mount.
  const dock = useRef<HTMLDivElement>(null);
  const toggled = useRef(false);
  const toggle = (): void => {
    toggled.current = true;
    change({ open: !settings.open });
  };
  useLayoutEffect(() => {
    if (!settings.open) refresher.attend({ open: false, animated: false, inspecting: false });
    if (toggled.current) dock.current?.querySelector<HTMLElement>('.launcher, .tab[tabindex="0"]')?.focus();
  }, [settings.open, refresher]);

  // Kept here, so that it outlasts a closed panel.
  const [filter, setFilter] = useState<Filter>({ text: '', scope: null, state: 'All states' });

  const parts = { recorder, refresher, adviser, simulations, filter, onFilter: setFilter };
  if (embedded) return <Panel {...parts} />;
  const simulating = simulations.running.size > 0 ? ', simulating a limit' : '';
  const waiting = formatCount(recorder.counts.waiting);
  return (
    <div ref={dock} class={settings.open ? 'dock' : ''} style={{ '--height': `${settings.height}px` }}>
      {settings.open ? (
        <Panel {...parts} onClose={toggle}>
          <ResizeHandle height={settings.height} onResize={(height) => change({ height })} />
        </Panel>
      ) : (
        <button
          type="button"
          class={`launcher ${recorder.counts.waiting || simulating ? 'active' : ''}`}
          aria-label={`Open throttled-fetch devtools, ${waiting} waiting${simulating}`}
          title="Open throttled-fetch devtools"
          onClick={toggle}
        >
          <Icon name="logo" />
          {waiting} waiting{simulating}
        </button>
      )}
    </div>
  );
}
