import type { JSX } from 'preact';

/** Stands in for the demo where its mock API can't run. */
export function Unavailable({ error }: { error: unknown }): JSX.Element {
  return (
    <main class="column">
      <div class="intro" role="alert">
        <div>
          <h1>The mock API couldn’t start.</h1>
          <p class="lead">
            It runs in a service worker. Open this page on localhost or over HTTPS, in a window that allows site data.
          </p>
          <p class="note">{error instanceof Error ? error.message : String(error)}</p>
        </div>
      </div>
    </main>
  );
}
