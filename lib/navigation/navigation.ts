import { clientOf, type PageCall, type PageWatcher } from '../fetch/page-client.js';
import { checkOptions, FLAG, FUNCTION } from '../limiter/check.js';
import type { Controls } from '../limiter/types.js';
import { listen } from './listen.js';
import { watchPreloads } from './preload-watch.js';
import { changesPage, endsWithPage, isRead } from './rules.js';
import { type Way, watchUrl } from './url-watch.js';

/** A throttled fetch from either entry. */
type Throttled = ((input: string) => Promise<Response>) & Pick<Controls, 'cancel'>;

/** Options of `cancelOnNavigation`. */
export interface NavigationOptions {
  /**
   * Decides whether a URL change is a move to another page. Default: it is if the path or a `#/route` fragment changes,
   * but not if only the query does.
   */
  when?: ((from: URL, to: URL) => boolean) | undefined;
  /**
   * Decides whether a request is cancelled when the user leaves its page. It sees the URL, method and headers, but no
   * body. Requests marked `keep` or `keepalive` are never cancelled. Default: GET and HEAD requests are cancelled.
   */
  cancels?: ((request: Request) => boolean) | undefined;
  /** Also aborts requests that have already been sent, which most apps want. Default: `false`. */
  inFlight?: boolean | undefined;
}

/** What `cancelOnNavigation` returns. Its methods don't use `this`, so you can destructure them. */
export interface NavigationControls {
  /**
   * Marks the start of a navigation. Call it from your router's hook, before the new page loads any data. Later
   * requests then go first, and the old page's reads are cancelled when the URL changes. Link clicks and form
   * submissions are detected without it.
   */
  begin(): void;
  /** Stops watching for navigations, so that they no longer cancel requests. */
  stop(): void;
}

/** A navigation whose URL has not changed yet. Calls of earlier pages than `page` are the old page's. */
interface Beginning {
  page: number;
  url: string | undefined;
  /** The URL whose preloads are the new page's. */
  link: string | undefined;
  /** Known once the Navigation API has announced it. */
  way?: Way;
}

/** A navigation whose URL has changed. */
interface Move {
  from: string;
  to: string;
  leftBehind: Set<PageCall>;
}

/** Routers block a step back by stepping forward again, so such a step counts only once it has stood this long. */
const UNDO_TIME = 250;

/**
 * Cancels the old page's queued GET and HEAD requests when the user navigates, so that the new page doesn't wait behind
 * them. They reject with an `AbortError`. Writes and requests marked `keep` or `keepalive` are not cancelled, and
 * queued `keepalive` requests are sent at once when the page unloads. On a server or in a worker it does nothing.
 *
 * Most apps should pass `inFlight: true`, which also aborts requests that have been handed to the browser. Those may
 * still be in the browser's own queue, ahead of the new page's.
 *
 * @example
 * const nav = cancelOnNavigation(api, { inFlight: true });
 * router.beforeEach(() => nav.begin());
 */
export function cancelOnNavigation(api: Throttled, options: NavigationOptions = {}): NavigationControls {
  const client = clientOf(api, 'cancelOnNavigation');
  checkOptions('cancelOnNavigation', options, { when: FUNCTION, cancels: FUNCTION, inFlight: FLAG });
  if (typeof window === 'undefined' || typeof document === 'undefined') return { begin() {}, stop() {} };

  const { when, cancels, inFlight } = options;
  const stopped = new AbortController();
  const { signal } = stopped;
  const preloads = watchPreloads<PageCall>(signal);
  let shown = location.href;
  let begun: Beginning | undefined;
  let isLeaving = false;
  let unconfirmed: (Move & { timer: ReturnType<typeof setTimeout> }) | undefined;

  function adoptPreloads(url: string | undefined, page: number): void {
    for (const call of url ? preloads.of(url) : []) if (call.rank < page) call.moveToPage(page);
  }

  function begin(url?: string): Beginning {
    const page = ++client.page;
    // After a second click on a link, the new page may still count on what it asked for at the first.
    if (url && url === begun?.url) return begun;
    // A router's hook follows the click, and doesn't know its link.
    begun = { page, url, link: url ?? begun?.link };
    adoptPreloads(begun.link, page);
    return begun;
  }

  function announce(url: string, way: Way): void {
    if (!changesPage(shown, url, when)) return;
    // The first announcement after a click or `begin()` is of the same navigation, wherever the router has led it.
    if (way === 'traversal' || (begun?.way && begun.url !== url)) begun = undefined;
    begun = { ...(begun ?? begin(url)), url, way };
  }

  function cancelOldPage({ from, to, leftBehind }: Move): void {
    const calls = client.calls(inFlight).filter((call) => leftBehind.has(call));
    client.cancel(calls, new DOMException('The page changed', 'AbortError'));
    client.events.emit({ type: 'navigation', lane: null, from, to, count: calls.length });
  }

  function decideTraversal(stands: boolean): void {
    const move = unconfirmed;
    if (!move) return;
    clearTimeout(move.timer);
    unconfirmed = undefined;
    if (stands) cancelOldPage(move);
    client.pumpAll();
  }

  function arrive(way: Way): void {
    const from = shown;
    shown = location.href;
    if (!changesPage(from, shown, when)) return;
    // If a step back or forward comes unannounced, whatever had begun was some other navigation.
    const page = begun && (way !== 'traversal' || begun.way === way) ? begun.page : ++client.page;
    begun = undefined;
    preloads.leavePage();
    if (way !== 'jump' && shown === unconfirmed?.from) {
      decideTraversal(false);
      return;
    }
    decideTraversal(true);
    adoptPreloads(shown, page);
    const leftBehind = new Set(client.calls(true).filter((call) => call.rank < page && endsWithPage(call, cancels)));
    const move = { from, to: shown, leftBehind };
    if (way === 'jump') cancelOldPage(move);
    else unconfirmed = { ...move, timer: setTimeout(decideTraversal, UNDO_TIME, true) };
  }

  /** A waiting `keepalive` call would die with the page. */
  function rescue(call: PageCall): void {
    if (isLeaving && call.state === 'waiting' && call.captured.isKeepalive) call.sendNow();
  }

  function afterCall(call: PageCall): void {
    if (call.state !== 'settled' && isRead(call, cancels)) {
      preloads.add(call);
      // For its method, it was put among an earlier page's writes.
      if (!call.captured.isRead) call.moveToPage(client.page);
    }
    rescue(call);
  }

  function setLeaving({ type }: Event): void {
    isLeaving = type === 'pagehide';
    // The click that led away must not count for a navigation after the page is restored.
    if (isLeaving) begun = undefined;
    for (const call of client.calls(false).sort((a, b) => a.id - b.id)) rescue(call);
  }

  const intend = (url: string): unknown => changesPage(shown, url, when) && begin(url);
  const watcher: PageWatcher = {
    beforeCall: watchUrl({ intend, announce, arrive }, signal).catchUp,
    afterCall,
    afterSettle: preloads.remove,
    parks: (call) => !!unconfirmed?.leftBehind.has(call),
  };
  client.watchers.add(watcher);
  listen(window, ['pagehide', 'pageshow'], setLeaving, signal);
  // As it closes a tab, Firefox may cut short the first listener that runs. This one gives the rescue a second chance.
  listen(window, ['pagehide'], (event) => setLeaving(event), signal);

  return {
    begin() {
      if (!signal.aborted) begin();
    },
    stop() {
      stopped.abort();
      client.watchers.delete(watcher);
      decideTraversal(false);
    },
  };
}
