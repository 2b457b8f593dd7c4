import { render } from 'preact';
import { App } from './app.js';
import { startMockApi } from './mock/worker.js';
import { Unavailable } from './parts/unavailable.js';

const root = document.getElementById('app') as HTMLElement;

startMockApi().then(
  () => render(<App />, root),
  (error: unknown) => render(<Unavailable error={error} />, root),
);
