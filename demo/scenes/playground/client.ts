import { useCallback, useLayoutEffect, useState } from 'preact/hooks';
import type { ThrottledFetch as FullFetch } from 'throttled-fetch';
import type { Limit, ThrottledFetch } from 'throttled-fetch/lite';
import { CREATE, type Entry, LITE } from '../../entries.js';
import { useCancelOnExit } from '../../hooks/client.js';

export interface ClientSettings {
  interval: number;
  /** What a penalty adds to the interval. */
  penalty: number;
  limits: [Limit];
}

export interface Client {
  api: ThrottledFetch | FullFetch;
  entry: Entry;
  settings: ClientSettings;
  change(changes: Partial<ClientSettings>): void;
  switchTo(entry: Entry): void;
}

/** The library's option is the whole gap, which delays nothing unless it is longer than the interval. */
export const penaltyIntervalOf = ({ interval, penalty }: ClientSettings): number => interval + penalty;

function create(entry: Entry, settings: ClientSettings): Pick<Client, 'api' | 'entry' | 'settings'> {
  const { interval, limits } = settings;
  const api = CREATE[entry]({ name: 'playground', interval, penaltyInterval: penaltyIntervalOf(settings), limits });
  return { api, entry, settings };
}

/** The playground's instance. A change of settings configures a full one, and replaces a lite one. */
export function useAdjustableClient(initial: ClientSettings, onReplace: () => void): Client {
  const [client, setClient] = useState(() => create(LITE, initial));
  const { api, entry, settings } = client;
  useCancelOnExit(api);

  const note = useCallback(
    (changes: Partial<ClientSettings>): void =>
      setClient((before) => ({ ...before, settings: { ...before.settings, ...changes } })),
    [],
  );

  // The panel has a field for the interval too.
  useLayoutEffect(
    () => api.subscribe(({ type }) => type === 'configure' && note({ interval: api.snapshot().interval })),
    [api, note],
  );

  const penaltyInterval = penaltyIntervalOf(settings);
  useLayoutEffect(() => {
    if ('configure' in api) api.configure({ penaltyInterval });
  }, [api, penaltyInterval]);

  function replace(nextEntry: Entry, nextSettings: ClientSettings): void {
    setClient(create(nextEntry, nextSettings));
    onReplace();
  }

  function change(changes: Partial<ClientSettings>): void {
    if ('configure' in api) {
      note(changes);
      const { penalty, ...options } = changes;
      api.configure(options);
      // Advice that was applied from the panel gave the lane limits of its own.
      if (changes.limits) api.lane(location.origin).configure({ limits: changes.limits });
    } else replace(entry, { ...settings, ...changes });
  }

  return { ...client, change, switchTo: (next) => replace(next, settings) };
}
