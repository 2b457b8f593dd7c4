// Lets the test hold the server's calls.
import { connection } from 'next/server';

export async function GET() {
  await connection();
  return Response.json(globalThis.apiOfPages.snapshot().waiting);
}

export async function POST(request) {
  if ((await request.json()).paused) globalThis.apiOfPages.pause();
  else globalThis.apiOfPages.resume();
  return new Response();
}
