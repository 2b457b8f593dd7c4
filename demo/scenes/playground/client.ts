import { useCallback, useLayoutEffect, useState } from 'preact/hooks';
import { createThrottledFetch as createFull, type ThrottledFetch as FullFetch } from 'throttled-fetch';
import { createThrottledFetch as createLite, type Limit, type ThrottledFetch } from 'throttled-fetch/lite';
import { useCancelOnExit } from '../../hooks/client.js';

export type Entry = 'throttled-fetch/lite' | 'throttled-fetch';

export interface ClientSettings {
  interval: number;
  penaltyInterval: number;
  limits: [Limit];
}

export interface Client {
  api: ThrottledFetch | FullFetch;
  entry: Entry;
  settings: ClientSettings;
  change(changes: Partial<ClientSettings>): void;
  switchTo(entry: Entry): void;
}

/** The library's default for `penaltyInterval`, in intervals. */
export const PENALTY_FACTOR = 5;

/** A penalty changes nothing unless its gap is longer than the interval, so the gap moves out of the interval's way. */
function merge(settings: ClientSettings, changes: Partial<ClientSettings>): ClientSettings {
  const merged = { ...settings, ...changes };
  const { interval, penaltyInterval } = merged;
  return penaltyInterval > interval ? merged : { ...merged, penaltyInterval: Math.ceil(PENALTY_FACTOR * interval) };
}

function create(entry: Entry, settings: ClientSettings): Pick<Client, 'api' | 'entry' | 'settings'> {
  const options = { name: 'playground', ...settings };
  return { api: entry === 'throttled-fetch' ? createFull(options) : createLite(options), entry, settings };
}

/** The playground's instance. A change of settings configures a full one, and replaces a lite one. */
export function useAdjustableClient(initial: ClientSettings): Client {
  const [client, setClient] = useState(() => create('throttled-fetch/lite', initial));
  const { api, entry, settings } = client;
  useCancelOnExit(api);

  const note = useCallback(
    (changes: Partial<ClientSettings>): void =>
      setClient((before) => ({ ...before, settings: merge(before.settings, changes) })),
    [],
  );

  // The panel has a field for the interval too.
  useLayoutEffect(
    () => api.subscribe(({ type }) => type === 'configure' && note({ interval: api.snapshot().interval })),
    [api, note],
  );

  const { penaltyInterval } = settings;
  useLayoutEffect(() => {
    if ('configure' in api) api.configure({ penaltyInterval });
  }, [api, penaltyInterval]);

  function change(changes: Partial<ClientSettings>): void {
    if ('configure' in api) {
      note(changes);
      api.configure(changes);
      // Advice that was applied from the panel gave the lane limits of its own.
      if (changes.limits) api.lane(location.origin).configure({ limits: changes.limits });
    } else setClient(create(entry, merge(settings, changes)));
  }

  return { ...client, change, switchTo: (next) => setClient(create(next, settings)) };
}
