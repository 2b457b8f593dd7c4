/** The browser's signs that a navigation is coming or has come. */
import { patch } from '../request/patch.js';
import { clickedUrl, ownUrl, submittedUrl } from './links.js';
import { type Cleanups, listen } from './listen.js';

/** How the URL changed: by a push, a replace, a step back or forward, or by any of these. */
export type Way = 'push' | 'replace' | 'traversal' | 'unknown';

export interface UrlListener {
  /** The user has set out for this URL, by a link or a form. */
  intend(url: string): void;
  /** The Navigation API is on its way to this URL. */
  announce(url: string, way: Way): void;
  /** The URL may have changed. */
  arrive(way: Way): void;
}

export interface UrlWatch {
  /** Reports what has not been heard of yet, so that a call made now counts for the right page. */
  catchUp(): void;
}

/** The parts of the Navigation API's events that we use. */
interface NavigationEvent extends Event {
  navigationType: string | null;
}
interface NavigateEvent extends NavigationEvent {
  destination: { url: string };
  downloadRequest: string | null;
  signal: AbortSignal;
}

function wayOf({ navigationType }: NavigationEvent): Way {
  if (navigationType === 'traverse') return 'traversal';
  return navigationType === 'replace' ? 'replace' : 'push';
}

function watchNavigationApi(navigation: EventTarget, listener: UrlListener, cleanups: Cleanups): UrlWatch {
  /** Announced only once it matters, so that one which is prevented leaves the queue's order alone. */
  let coming: NavigateEvent | undefined;

  function catchUp(): void {
    const event = coming;
    coming = undefined;
    if (!event || event.defaultPrevented || event.signal.aborted || event.downloadRequest !== null) return;
    const url = ownUrl(event.destination.url);
    if (url) listener.announce(url, wayOf(event));
  }

  function onNavigate(event: NavigateEvent): void {
    coming = event;
  }

  function onChange(event: NavigationEvent): void {
    catchUp();
    listener.arrive(wayOf(event));
  }

  listen(navigation, ['navigate'], onNavigate, cleanups);
  listen(navigation, ['currententrychange'], onChange, cleanups);
  listen(window, ['pagehide'], () => (coming = undefined), cleanups);
  return { catchUp };
}

function watchHistoryApi(listener: UrlListener, cleanups: Cleanups): UrlWatch {
  // Going to a fragment raises `popstate` too, and leaves no state.
  listen(window, ['popstate'], () => listener.arrive(history.state === null ? 'unknown' : 'traversal'), cleanups);
  // A router may listen before us, or hold the bare `pushState`.
  const catchUp = (): void => listener.arrive('unknown');
  for (const way of ['push', 'replace'] as const) {
    const undo = patch<unknown[], void>(history, `${way}State`, (beneath, ...args) => {
      catchUp();
      beneath(...args);
      listener.arrive(way);
    });
    cleanups.push(undo);
  }
  return { catchUp };
}

export function watchUrl(listener: UrlListener, cleanups: Cleanups): UrlWatch {
  function intend(url: string | undefined): void {
    if (url) listener.intend(url);
  }
  listen(window, ['click'], (event: MouseEvent) => intend(clickedUrl(event)), cleanups);
  listen(window, ['submit'], (event: SubmitEvent) => intend(submittedUrl(event)), cleanups);

  const { navigation } = window as { navigation?: EventTarget & { currentEntry: unknown } };
  // A sandboxed frame has the API, but with no entries and no events.
  return navigation?.currentEntry
    ? watchNavigationApi(navigation, listener, cleanups)
    : watchHistoryApi(listener, cleanups);
}
