import { HttpResponse, http } from 'msw';
import { setupServer } from 'msw/node';

export const server = setupServer(
  http.get('/album/:id', ({ params }) => HttpResponse.json(params)),
  http.post('/albums', async ({ request }) => HttpResponse.text(await request.text())),
);
beforeEach(() => server.listen({ onUnhandledRequest: 'error' }));
afterEach(() => {
  server.resetHandlers();
  server.close();
});
