import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { ThrottledFetch } from 'throttled-fetch/lite';
import { formatNumber } from '../../format.js';

/** The Penalty button's action, and a line on what it does. A penalty counts from the last start, so it can do nothing. */
export function usePenalty(api: ThrottledFetch, penaltyInterval: number): { note: string; penalize(): void } {
  const [effect, setEffect] = useState<'unused' | 'delays' | 'outlasted' | 'none'>('unused');
  const lastStart = useRef(-Infinity);

  useLayoutEffect(() => {
    lastStart.current = -Infinity;
    setEffect('unused');
    return api.subscribe(({ type }) => {
      if (type === 'start') lastStart.current = performance.now();
      if (type === 'start' || type === 'skip') setEffect('unused');
    });
  }, [api]);

  function penalize(): void {
    const { wait } = api.status();
    const end = lastStart.current + penaltyInterval;
    api.penalty();
    if (wait && (wait.until ?? 0) > end) setEffect('outlasted');
    else setEffect(performance.now() < end ? 'delays' : 'none');
  }

  const gap = `${formatNumber(penaltyInterval)} ms`;
  const notes = {
    unused: `Penalty would stretch the next gap to ${gap}.`,
    delays: `The next gap is at least ${gap}.`,
    outlasted: 'Nothing to delay. The next call already waits longer.',
    none: 'Nothing to delay. Send a burst, then press Penalty.',
  };
  return { note: notes[effect], penalize };
}
