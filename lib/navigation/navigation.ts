import type { Wait } from '../limiter/budget.js';
import { checkOptions, FLAG, FUNCTION } from '../limiter/check.js';
import type { Controls } from '../limiter/types.js';
import type { CallWatcher, RequestCall } from '../request/request-call.js';
import { clientOf, recheckAll } from '../request/request-client.js';
import { type Cleanups, listen } from './listen.js';
import { Pages, sendNow } from './pages.js';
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
  leftBehind: Set<RequestCall>;
}

/** Routers block a step back by stepping forward again, so such a step counts only once it has stood this long. */
const UNDO_TIME = 250;
/** The old page's reads wait meanwhile. */
const UNDECIDED: Wait = { reason: 'navigation', until: Infinity };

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
  const { scheduler } = client;
  const pages = Pages.of(client);
  const cleanups: Cleanups = [];
  const preloads = watchPreloads<RequestCall>(cleanups);
  let shown = location.href;
  let shownPage = pages.current;
  let begun: Beginning | undefined;
  let isLeaving = false;
  let nextId = 0;
  /**
   * A replace with no click or key press since the page loaded or the URL changed is a redirect. It spares the calls
   * from this id on, which were made since then. `Infinity` means that a replace is no redirect.
   */
  let sparedFrom = 0;
  let unconfirmed: (Move & { timer: ReturnType<typeof setTimeout> }) | undefined;

  function adoptPreloads(url: string | undefined, page: number): void {
    for (const call of url ? preloads.of(url) : []) if (call.rank < page) pages.move(call, page);
  }

  function begin(url?: string): Beginning {
    const page = ++pages.current;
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
    const calls = (scheduler.calls(inFlight) as RequestCall[]).filter((call) => leftBehind.has(call));
    scheduler.cancel(calls, new DOMException('The page changed', 'AbortError'));
    scheduler.events.emit({ type: 'navigation', lane: null, from, to, count: calls.length });
  }

  function decideTraversal(stands: boolean): void {
    const move = unconfirmed;
    if (!move) return;
    clearTimeout(move.timer);
    unconfirmed = undefined;
    if (stands) cancelOldPage(move);
    recheckAll(client);
  }

  function arrive(way: Way): void {
    const from = shown;
    shown = location.href;
    if (!changesPage(from, shown, when)) {
      // A search that has one hit may push its query and then redirect.
      if (from !== shown && way !== 'replace') sparedFrom = Math.min(sparedFrom, nextId);
      return;
    }
    // If a step back or forward comes unannounced, whatever had begun was some other navigation.
    const page = begun && (way !== 'traversal' || begun.way === way) ? begun.page : ++pages.current;
    const firstSpared = way === 'replace' ? sparedFrom : Infinity;
    const mayBeTraversal = way === 'traversal' || way === 'unknown';
    begun = undefined;
    sparedFrom = 0;
    preloads.leavePage();
    if (mayBeTraversal && shown === unconfirmed?.from) {
      decideTraversal(false);
      return;
    }
    decideTraversal(true);
    adoptPreloads(shown, page);
    const calls = pages.calls('all').filter(({ id }) => id < firstSpared);
    const leftBehind = new Set(calls.filter((call) => call.rank < page && endsWithPage(call, cancels)));
    const move = { from, to: shown, leftBehind };
    if (mayBeTraversal) unconfirmed = { ...move, timer: setTimeout(decideTraversal, UNDO_TIME, true) };
    else cancelOldPage(move);
    // A redirect that spares all of a page's calls only goes on with that page.
    if (firstSpared === 0) pages.uniteFrom(shownPage);
    shownPage = page;
  }

  /** A waiting `keepalive` call would die with the page. */
  function rescue(call: RequestCall): void {
    if (isLeaving && call.state === 'waiting' && call.captured.isKeepalive) sendNow(call);
  }

  function afterSubmit(call: RequestCall): void {
    nextId = Math.max(nextId, call.id + 1);
    if (call.state !== 'settled' && isRead(call, cancels)) {
      preloads.add(call);
      // For its method, it was put among an earlier page's writes.
      if (!call.captured.isRead) pages.move(call, pages.current);
    }
    rescue(call);
  }

  function setLeaving({ type }: Event): void {
    isLeaving = type === 'pagehide';
    // The click that led away must not count for a navigation after the page is restored.
    if (isLeaving) {
      begun = undefined;
      sparedFrom = 0;
    }
    for (const call of pages.calls('waiting')) rescue(call);
  }

  const intend = (url: string): unknown => changesPage(shown, url, when) && begin(url);
  const watcher: CallWatcher = {
    beforeCall: watchUrl({ intend, announce, arrive }, cleanups).catchUp,
    afterSubmit,
    afterSettle: preloads.remove,
    waitOf: (call) => (unconfirmed?.leftBehind.has(call) ? UNDECIDED : undefined),
  };
  client.watchers.add(watcher);
  listen(window, ['click', 'keydown'], () => (sparedFrom = Infinity), cleanups);
  listen(window, ['pagehide', 'pageshow'], setLeaving, cleanups);
  // As it closes a tab, Firefox may cut short the first listener that runs. This one gives the rescue a second chance.
  listen(window, ['pagehide'], (event) => setLeaving(event), cleanups);

  return {
    begin() {
      if (client.watchers.has(watcher)) begin();
    },
    stop() {
      for (const cleanUp of cleanups.splice(0)) cleanUp();
      client.watchers.delete(watcher);
      decideTraversal(false);
    },
  };
}
