/** Where a link or a form would take this page. Each gives a whole URL, or nothing if it leads elsewhere. */
import { resolveUrl } from '../request/make-request.js';

export function ownUrl(href: string | null): string | undefined {
  const url = href === null ? undefined : resolveUrl(href, document.baseURI);
  return url && new URL(url).origin === location.origin ? url : undefined;
}

/** In a frame, `_top` and `_parent` either end this page or are taken over by its router. */
function opensHere(target: string | null): boolean {
  const name = target || (document.querySelector('base[target]')?.getAttribute('target') ?? '');
  return /^(_self|_top|_parent)?$/i.test(name) || name === window.name;
}

export function linkedUrl(event: Event): string | undefined {
  const link = event
    .composedPath()
    .find((node): node is Element => node instanceof Element && node.matches('a[href], area[href]'));
  if (!link || link.hasAttribute('download') || !opensHere(link.getAttribute('target'))) return undefined;
  return ownUrl(link.getAttribute('href'));
}

export function clickedUrl(event: MouseEvent): string | undefined {
  const isPlain = event.button === 0 && !(event.metaKey || event.ctrlKey || event.shiftKey || event.altKey);
  return isPlain ? linkedUrl(event) : undefined;
}

/** Attributes, because a form's fields hide properties of the same name. */
export function submittedUrl({ target, submitter }: SubmitEvent): string | undefined {
  const read = (name: string): string | null =>
    submitter?.getAttribute(`form${name}`) ?? (target as Element).getAttribute(name);
  return opensHere(read('target')) ? ownUrl(read('action')) : undefined;
}
