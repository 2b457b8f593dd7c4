/** What a modal listens for on the document, to close itself, take the focus back or stop the page from scrolling. */
const OUTSIDE_EVENTS = ['pointerdown', 'mousedown', 'click', 'focusin', 'wheel', 'touchmove'];

/** Keeps an app's modal from reacting to the use of a floating panel. Returns the way to stop. */
export function isolateEvents(host: HTMLElement, root: HTMLElement): () => void {
  const page = host.ownerDocument;
  for (const type of OUTSIDE_EVENTS) host.addEventListener(type, (event) => event.stopPropagation(), { passive: true });

  // Radix takes back a focus that moves straight out of its dialog, but not one that was dropped first.
  host.addEventListener('mousedown', () => {
    if (!root.matches(':focus-within')) (page.activeElement as HTMLElement | null)?.blur();
  });

  // A dialog stays open if Escape is cancelled. Radix checks as the document captures it, so only the window is earlier.
  function cancelEscape(event: KeyboardEvent): void {
    if (event.key === 'Escape' && root.querySelector('.panel:focus-within')) event.preventDefault();
  }
  page.defaultView?.addEventListener('keydown', cancelEscape, true);
  return () => page.defaultView?.removeEventListener('keydown', cancelEscape, true);
}
