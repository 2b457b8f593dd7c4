/** Routers preload a link's page when the pointer or the focus comes onto it. A call shows that only by its timing. */
import { linkedUrl } from './links.js';
import { type Cleanups, listen } from './listen.js';

/**
 * Routers wait up to 100 ms before they preload. A timer measures this, not the clock, so that on a busy page theirs
 * still fires first.
 */
const PRELOAD_TIME = 500;

/** The link that the pointer or the focus is on. */
interface Aim {
  url?: string | undefined;
  /** Runs for as long as a call may be that link's preload. */
  timer?: ReturnType<typeof setTimeout> | undefined;
}

export interface PreloadWatch<Call> {
  /** Takes a read that was just made for a preload, if the moment fits. */
  add(call: Call): void;
  /** A call has settled. If it was a preload, its loader may go on to ask for more. */
  remove(call: Call): void;
  /** The unsettled preloads of a link to this URL. */
  of(url: string): Call[];
  /** Forgets the links of a page that has gone. */
  leavePage(): void;
}

function point(aim: Aim, url?: string): void {
  clearTimeout(aim.timer);
  aim.url = url;
  aim.timer = url ? setTimeout(() => (aim.timer = undefined), PRELOAD_TIME) : undefined;
}

export function watchPreloads<Call>(cleanups: Cleanups): PreloadWatch<Call> {
  const pointer: Aim = {};
  const focus: Aim = {};
  const aims = [pointer, focus];
  const preloads = new Map<Call, string[]>();

  /** A router may have to fetch the loader's code first. */
  function onLoad({ target }: Event): void {
    if (!(target instanceof Element && target.matches('script, link[rel=modulepreload]'))) return;
    for (const aim of aims) point(aim, aim.url);
  }

  function leavePage(): void {
    for (const aim of aims) point(aim);
  }

  // SvelteKit preloads once the pointer comes to rest, or is pressed.
  listen(window, ['pointerover', 'pointermove', 'pointerdown'], (event) => point(pointer, linkedUrl(event)), cleanups);
  listen(window, ['pointerout'], () => point(pointer), cleanups);
  listen(window, ['focusin'], (event) => point(focus, linkedUrl(event)), cleanups);
  listen(window, ['focusout'], () => point(focus), cleanups);
  listen(document, ['load'], onLoad, cleanups);
  cleanups.push(leavePage);

  return {
    add(call) {
      const urls = aims.flatMap(({ url, timer }) => (url && timer !== undefined ? url : []));
      if (urls.length > 0) preloads.set(call, urls);
    },
    remove(call) {
      for (const aim of aims) if (aim.url && preloads.get(call)?.includes(aim.url)) point(aim, aim.url);
      preloads.delete(call);
    },
    of: (url) => [...preloads].filter(([, urls]) => urls.includes(url)).map(([call]) => call),
    leavePage,
  };
}
