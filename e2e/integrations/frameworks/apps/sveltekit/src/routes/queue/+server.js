// Lets the test hold the server's calls.
import { api } from '#lib/load-api.js';

export const GET = () => Response.json(api.snapshot().waiting);

export async function POST({ request }) {
  if ((await request.json()).paused) api.pause();
  else api.resume();
  return new Response();
}
