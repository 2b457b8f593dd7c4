import { useLayoutEffect } from 'preact/hooks';

const SCENE = '#/tabs';
const RELOADED = `${SCENE}/reloaded`;

/** Reloads the page, with a mark in its URL for `useAfterReload`. */
export function reload(): void {
  history.replaceState(null, '', RELOADED);
  location.reload();
}

/** Calls `resume` once if `reload` loaded this page. A hand would seldom be quick enough for the limit's window. */
export function useAfterReload(resume: () => void): void {
  // biome-ignore lint/correctness/useExhaustiveDependencies: only the page's first drawing can follow a reload
  useLayoutEffect(() => {
    if (location.hash !== RELOADED) return;
    history.replaceState(null, '', SCENE);
    resume();
  }, []);
}
