import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import express from 'express';

/** Starts an Express app on a free loopback port. */
export async function listen(app) {
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    async close() {
      server.close();
      server.closeAllConnections();
      await once(server, 'close');
    },
  };
}

const blankPage =
  '<!doctype html><html lang="en"><title>Test</title><link rel="icon" href="data:,"><main></main></html>';

/**
 * A real server with the built library under /lib/, the modules that run in Node and pages alike under /portable/, and
 * a blank page at / and under /page/. Tests add their own routes to `app`.
 */
export async function startSite() {
  const app = express().set('etag', false);
  app.use('/lib', express.static(process.env.LIBRARY_DIR));
  app.use('/portable', express.static(fileURLToPath(new URL('../portable', import.meta.url))));
  app.get(['/', '/page/*rest'], (_request, response) => response.type('html').send(blankPage));
  return { app, ...(await listen(app)) };
}
