import { Suspense } from 'react';
import { api, throttled } from '../../server-api.js';

// Next gives pages and route handlers a copy each of a module.
globalThis.apiOfPages = throttled;

// It reads nothing of the request before the call, so only the recipe keeps the clock out of the prerender.
async function Name() {
  const response = await api(`${process.env.API_URL}/me`, { asUser: true });
  return <h1>{(await response.json()).name}</h1>;
}

export default function Me() {
  return (
    <Suspense>
      <Name />
    </Suspense>
  );
}
