import { useLayoutEffect, useState } from 'preact/hooks';
import type { ThrottledFetch } from 'throttled-fetch/lite';

const SCENE = '#/tabs';
const RELOADED = `${SCENE}/reloaded`;
/** No event tells of a slot that frees while nothing waits for it. */
const POLL_INTERVAL = 100;

/** Reloads the page, with a mark in its URL for `useAfterReload`. */
function reload(): void {
  history.replaceState(null, '', RELOADED);
  location.reload();
}

/** Calls `resume` once if `reload` loaded this page. A hand would seldom be quick enough for the limit's window. */
function useAfterReload(resume: () => void): void {
  // biome-ignore lint/correctness/useExhaustiveDependencies: only the page's first drawing can follow a reload
  useLayoutEffect(() => {
    if (location.hash !== RELOADED) return;
    history.replaceState(null, '', SCENE);
    resume();
  }, []);
}

function hasWholeLimit(api: ThrottledFetch): boolean {
  const { waiting, lanes } = api.snapshot();
  return waiting === 0 && lanes.every(({ limits }) => limits.every(({ remaining, max }) => remaining === max));
}

type Step = 'idle' | 'waiting' | 'sending';

interface Scene {
  clients: ThrottledFetch[];
  send(): void;
  /** Whether both sides have used their whole limit in the latest run. */
  isQuotaSpent: boolean;
}

/**
 * Sends, reloads and sends again. It first waits for an earlier run's calls to leave the window. Otherwise one side
 * would spend its quota seconds before the other, and have it back by the time of the reload.
 */
export function useSendAndReload({ clients, send, isQuotaSpent }: Scene): { step: Step; begin(): void } {
  const [step, setStep] = useState<Step>('idle');

  function sendIfReady(): void {
    const isReady = clients.every(hasWholeLimit);
    if (isReady) send();
    setStep(isReady ? 'sending' : 'waiting');
  }

  useLayoutEffect(() => {
    if (step === 'sending' && isQuotaSpent) reload();
  }, [step, isQuotaSpent]);
  useLayoutEffect(() => {
    if (step !== 'waiting') return;
    const timer = setInterval(sendIfReady, POLL_INTERVAL);
    return () => clearInterval(timer);
  });
  useAfterReload(send);

  return { step, begin: () => step === 'idle' && sendIfReady() };
}
