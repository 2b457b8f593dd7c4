import { useCallback, useState } from 'preact/hooks';
import type { Album } from '../mock/catalogue.js';

/** One cell in a grid of albums. */
export type Slot =
  { state: 'loaded'; album: Album } | { state: 'empty' | 'pending' | 'rate-limited' | 'cancelled' | 'failed' };

/** The loading of a grid. Times are readings of `performance.now()`. */
export interface Run {
  slots: Slot[];
  startedAt?: number;
  firstAlbumAt?: number;
  endedAt?: number;
}

export const isCancellation = (error: unknown): boolean => error instanceof DOMException && error.name === 'AbortError';

export const isRunning = ({ startedAt, endedAt }: Run): boolean => startedAt !== undefined && endedAt === undefined;

export const countSlots = ({ slots }: Run, state: Slot['state']): number =>
  slots.filter((slot) => slot.state === state).length;

async function toSlot(call: Promise<Response>): Promise<Slot> {
  try {
    const response = await call;
    if (response.ok) return { state: 'loaded', album: await response.json() };
    return { state: response.status === 429 ? 'rate-limited' : 'failed' };
  } catch (error) {
    return { state: isCancellation(error) ? 'cancelled' : 'failed' };
  }
}

function fillSlot(run: Run, index: number, slot: Slot): Run {
  const now = performance.now();
  const filled = { ...run, slots: run.slots.with(index, slot) };
  if (slot.state === 'loaded') filled.firstAlbumAt ??= now;
  if (countSlots(filled, 'pending') === 0) filled.endedAt = now;
  return filled;
}

export type Load = (urls: string[], send: typeof fetch) => void;

const emptyRun = (size: number): Run => ({ slots: Array(size).fill({ state: 'empty' }) });

/** A grid of `size` albums, the way to request all of them at once with any `fetch`, and the way to empty it. */
export function useAlbums(size: number): [run: Run, load: Load, clear: () => void] {
  const [run, setRun] = useState(() => emptyRun(size));
  const load = useCallback<Load>((urls, send) => {
    const startedAt = performance.now();
    setRun({ slots: urls.map(() => ({ state: 'pending' })), startedAt });
    urls.forEach(async (url, index) => {
      const slot = await toSlot(send(url));
      // A late answer must not land in the grid of a later run.
      setRun((current) => (current.startedAt === startedAt ? fillSlot(current, index, slot) : current));
    });
  }, []);
  return [run, load, () => setRun(emptyRun(size))];
}
