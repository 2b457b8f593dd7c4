import { HttpResponse, http } from 'msw';
import { createThrottledFetch } from 'throttled-fetch';
import { server } from './msw-server.js';

test.each(['', location.origin])('a refused write under "%s" is sent again', async (base) => {
  const refuse = () => new HttpResponse(null, { status: 429, headers: { 'retry-after': '0.01' } });
  server.use(http.post('/albums', refuse, { once: true }));
  const response = await createThrottledFetch({ penaltyInterval: 5 })(`${base}/albums`, {
    method: 'POST',
    body: 'Blue',
  });
  expect(await response.text()).toBe('Blue');
});
