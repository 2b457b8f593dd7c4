// Servers that allow 10 requests a second, limited by the two usual npm packages.
import fastifyRateLimit from '@fastify/rate-limit';
import express from 'express';
import { rateLimit } from 'express-rate-limit';
import fastify from 'fastify';
import { listen } from './site.js';

export async function startExpress(headerOptions) {
  let refused = 0;
  const handler = (_request, response) => {
    refused++;
    response.sendStatus(429);
  };
  const app = express()
    .use(rateLimit({ limit: 10, windowMs: 1000, handler, ...headerOptions }))
    .use((_request, response) => response.json({}));
  return { ...(await listen(app)), refused: () => refused };
}

async function startFastify() {
  let refused = 0;
  const app = fastify({ forceCloseConnections: true });
  await app.register(fastifyRateLimit, { max: 10, timeWindow: 1000, onExceeded: () => refused++ });
  app.get('/*', () => ({}));
  return { url: await app.listen({ host: '127.0.0.1', port: 0 }), close: () => app.close(), refused: () => refused };
}

const draft = (name) => () => startExpress({ standardHeaders: name, legacyHeaders: false });

export const announcingServers = {
  'express-rate-limit, legacy headers': () => startExpress({}),
  'express-rate-limit, draft 6': draft('draft-6'),
  'express-rate-limit, draft 7': draft('draft-7'),
  'express-rate-limit, draft 8': draft('draft-8'),
  '@fastify/rate-limit': startFastify,
};
