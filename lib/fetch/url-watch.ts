/** The browser's signs that a navigation is coming or has come. */
import { patch } from './patch.js';

export interface UrlListener {
  /** The user or the page has set out for this URL. */
  intend(url: string): void;
  /** The URL may have changed. A traversal is a step back or forward. */
  arrive(isTraversal: boolean): void;
}

export interface UrlWatch {
  /** Reports a change whose event has not reached us yet, because a router's listener runs before ours. */
  catchUp(): void;
}

/** The part of the Navigation API's event that we use. */
interface NavigationEvent extends Event {
  navigationType: string | null;
}

function opensHere(target: string): boolean {
  const name = target || (document.querySelector<HTMLBaseElement>('base[target]')?.target ?? '');
  return name === '' || name === '_self' || name === window.name;
}

function clickedUrl(event: MouseEvent): string | undefined {
  if (event.button !== 0 || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return undefined;
  const link = event
    .composedPath()
    .find((node): node is Element => node instanceof Element && node.matches('a[href], area[href]'));
  if (!link || link.hasAttribute('download') || !opensHere(link.getAttribute('target') ?? '')) return undefined;
  return link.getAttribute('href') ?? undefined;
}

/** Attributes, because a form's fields hide properties of the same name. */
function submittedUrl({ target, submitter }: SubmitEvent): string | undefined {
  const read = (name: string): string | null =>
    submitter?.getAttribute(`form${name}`) ?? (target as Element).getAttribute(name);
  return opensHere(read('target') ?? '') ? (read('action') ?? undefined) : undefined;
}

/** Watches until `signal` aborts. */
export function watchUrl(listener: UrlListener, signal: AbortSignal): UrlWatch {
  // Capturing on the window comes before the handlers in which routers start to load.
  const options = { capture: true, signal };
  let intended: string | undefined;

  function intend(href: string | undefined): void {
    if (href === undefined || !URL.canParse(href, document.baseURI)) return;
    const url = new URL(href, document.baseURI);
    if (url.origin !== location.origin) return;
    intended = url.href;
    listener.intend(intended);
  }
  addEventListener('click', (event) => intend(clickedUrl(event)), options);
  addEventListener('submit', (event) => intend(submittedUrl(event)), options);

  const { navigation } = window as { navigation?: EventTarget & { currentEntry: unknown } };
  // A sandboxed frame has the API, but with no entries and no events.
  if (navigation?.currentEntry) {
    const onChange = (event: Event): void => listener.arrive((event as NavigationEvent).navigationType === 'traverse');
    navigation.addEventListener('currententrychange', onChange, options);
    return { catchUp() {} };
  }

  function arrive(mayBeTraversal: boolean): void {
    // A link to a fragment raises `popstate` too.
    const isIntended = location.href === intended;
    if (isIntended) intended = undefined;
    listener.arrive(mayBeTraversal && !isIntended);
  }
  addEventListener('popstate', () => arrive(true), options);
  for (const name of ['pushState', 'replaceState']) {
    const undo = patch<unknown[], void>(history, name, (beneath, ...args) => {
      arrive(true);
      beneath(...args);
      arrive(false);
    });
    signal.addEventListener('abort', undo);
  }
  return { catchUp: () => arrive(true) };
}
