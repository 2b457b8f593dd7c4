import express from 'express';

/** Adds the routes of portable/merging.js to a site, and returns the list in which their requests are written down. */
export function serveMerging({ app }) {
  const arrivals = [];
  const held = [];
  let version = 0;
  let open = 0;
  const api = express.Router();
  api.get('/me', (_request, response) => response.status(201).set('x-answer', '42').json({ name: 'Ada' }));
  api.get('/status/:status', (request, response) => response.status(Number(request.params.status)).send('text'));
  api.get('/moved', (_request, response) => response.redirect('/api/me'));
  api.get('/large', (_request, response) => response.send(Buffer.alloc(16 << 20)));
  api.get('/held', (_request, response) => held.push(() => response.send('whole')));
  api.get('/half', (_request, response) => {
    response.type('application/octet-stream').write('first ');
    held.push(() => response.end('second'));
  });
  api.get('/events', (_request, response) => response.type('text/event-stream').write(`data: ${open}\n\n`));
  api.get('/version', (_request, response) => {
    const seen = String(version);
    if (version === 0) held.push(() => response.send(seen));
    else response.send(seen);
  });
  api.put('/version', (_request, response) => response.send(String(++version)));

  app.use((_request, response, next) => {
    response.set('cache-control', 'no-store');
    next();
  });
  app.use('/api', (request, response, next) => {
    arrivals.push(`${request.method} ${request.url}`);
    open++;
    response.on('close', () => open--);
    api(request, response, next);
  });
  app.get('/open', (_request, response) => response.json(open));
  app.get('/release', (_request, response) => response.json(held.splice(0).map((send) => !!send())));
  return arrivals;
}
