/*! Includes Preact, Copyright (c) 2015-present Jason Miller, under the MIT License. */
import { h, render } from 'preact';
import { isolateEvents } from './isolate-events.js';
import { Recorder } from './model/recorder.js';
import { checkArguments, type DevtoolsOptions, type Instance } from './options.js';
import { PerformanceTrack } from './performance-track.js';
import panelCss from './styles/panel.css?inline';
import themeCss from './styles/theme.css?inline';
import timelineCss from './styles/timeline.css?inline';
import viewsCss from './styles/views.css?inline';
import { keepOnTop } from './top-layer.js';
import { App } from './views/app.js';

/**
 * Adds the devtools panel to the page, and returns a function that removes it. The panel shows each call, why it waited
 * and how much of each limit is left. Pass a throttled fetch, a limiter, or an array of them. It throws where there is
 * no page, as in server rendering or a worker.
 *
 * ```ts
 * const unmount = mountDevtools([api, limiter], { theme: 'dark' });
 * ```
 */
export function mountDevtools(instances: Instance | readonly Instance[], options: DevtoolsOptions = {}): () => void {
  const checked = checkArguments(instances, options);
  const { target, open, theme = 'auto', history = 5000 } = options;
  const page: Document | undefined = target?.ownerDocument ?? globalThis.document;
  if (!page?.defaultView) {
    throw new Error('mountDevtools needs a page: call it in the browser, not in a worker or during server rendering');
  }

  const host = page.createElement('throttled-fetch-devtools');
  host.toggleAttribute('embedded', Boolean(target));
  const shadow = host.attachShadow({ mode: 'open' });
  // Unlike a <style> element, a constructed sheet is allowed under every style-src policy.
  const sheet = new page.defaultView.CSSStyleSheet();
  // Older versions of jsdom can't fill one, and draw nothing anyway.
  sheet.replaceSync?.(themeCss + panelCss + viewsCss + timelineCss);
  shadow.adoptedStyleSheets = [sheet];

  const root = shadow.appendChild(page.createElement('div'));
  root.className = `root ${theme}`;
  root.lang = 'en';
  (target ?? page.body ?? page.documentElement).append(host);
  const leaveTop = !target && 'showPopover' in root ? keepOnTop(host, root) : undefined;
  const stopIsolating = target ? undefined : isolateEvents(host, root);

  const recorder = new Recorder(checked, history);
  const track = new PerformanceTrack();
  recorder.onWaitEnd = (...wait) => track.add(...wait);
  render(h(App, { recorder, embedded: Boolean(target), open }), root);
  return () => {
    render(null, root);
    recorder.stop();
    track.stop();
    leaveTop?.();
    stopIsolating?.();
    host.remove();
  };
}
