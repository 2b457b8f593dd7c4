const MODAL = 'dialog:modal';

const isModal = (node: EventTarget | null): node is Element => !!(node as Element | null)?.matches?.(MODAL);

/**
 * Shows a floating panel in the top layer, which is above every z-index and every transformed ancestor. A modal dialog
 * makes all but its own content inert, so the host lives in one while it is open. Returns the way to stop.
 */
export function keepOnTop(host: HTMLElement, root: HTMLElement): () => void {
  const page = host.ownerDocument;
  const home = host.parentElement as Element;
  const observer = new MutationObserver(() => follow());

  function follow(event?: Event): void {
    const candidates = [...(event?.composedPath() ?? []), host.parentNode, ...page.querySelectorAll(MODAL)];
    const dialog = candidates.find(isModal);
    if (host.parentNode === (dialog ?? home)) return;
    const rows = root.querySelector('.rows');
    const top = rows?.scrollTop;
    (dialog ?? home).append(host);
    // The move has closed the popover and lost the scroll position.
    root.showPopover();
    rows?.scrollTo({ top });
    observer.disconnect();
    if (!dialog) return;
    observer.observe(dialog, { attributes: true });
    observer.observe(page, { childList: true, subtree: true });
  }

  // Many dialogs close at a click outside their box.
  host.addEventListener('click', (event) => isModal(host.parentNode) && event.stopPropagation());
  root.popover = 'manual';
  root.showPopover();
  follow();
  // A dialog takes the focus as it opens, and that is heard even from a shadow root.
  page.addEventListener('focusin', follow, true);
  return () => {
    observer.disconnect();
    page.removeEventListener('focusin', follow, true);
  };
}
