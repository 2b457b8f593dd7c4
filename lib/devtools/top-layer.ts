const MODAL = 'dialog:modal';

const isModal = (node: EventTarget | null): node is Element => !!(node as Element | null)?.matches?.(MODAL);

/**
 * Shows a floating panel in the top layer, which is above every z-index and every transformed ancestor. Returns the way
 * to stop. Its host moves between three parents:
 *
 *   <body>          at first, as React 18 can't hydrate a document whose <html> has a third child
 *   <html>          once the app takes the focus or swaps <body> out. Modal libraries disable only what is in <body>
 *   a modal dialog  while that is open, as it makes all but its own content inert
 */
export function keepOnTop(host: HTMLElement, root: HTMLElement): () => void {
  const page = host.ownerDocument;
  const observer = new MutationObserver(() => host.parentNode !== page.body && follow());
  // Noted as it changes: once its dialog has closed, the list reads 0.
  const scrollTops = new WeakMap<Element, number>();
  const noteScroll = (element: Element): void => void scrollTops.set(element, element.scrollTop);
  root.addEventListener('scroll', ({ target }) => noteScroll(target as Element), true);

  function follow(event?: Event): void {
    const candidates = [...(event?.composedPath() ?? []), host.parentNode, ...page.querySelectorAll(MODAL)];
    const dialog = candidates.find(isModal);
    const parent = dialog ?? page.documentElement;
    // A move would take the focus from the panel's own control.
    if (host.parentNode === parent || (!dialog && event?.target === host)) return;
    const rows = root.querySelector('.rows');
    const top = rows ? rows.scrollTop || scrollTops.get(rows) : 0;
    parent.append(host);
    // A modal library may have marked it along with the rest of <body>.
    for (const mark of ['aria-hidden', 'inert']) host.removeAttribute(mark);
    // The move has closed the popover and lost the scroll position.
    root.showPopover();
    rows?.scrollTo({ top });
    observer.disconnect();
    if (!dialog) return;
    observer.observe(dialog, { attributes: true });
    observer.observe(page, { childList: true, subtree: true });
  }

  root.popover = 'manual';
  root.showPopover();
  for (const parent of [page.documentElement, host.parentNode]) observer.observe(parent as Node, { childList: true });
  if (page.querySelector(MODAL)) follow();
  // A dialog takes the focus as it opens, and that is heard even from a shadow root.
  page.addEventListener('focusin', follow, true);
  return () => {
    observer.disconnect();
    page.removeEventListener('focusin', follow, true);
  };
}
