import { headers } from 'next/headers';
import { api } from '../../server-api.js';

// Next gives pages and route handlers a copy each of a module.
globalThis.apiOfPages = api;

export default async function Me() {
  const response = await api(`http://${(await headers()).get('host')}/api/me`);
  return <h1>{(await response.json()).name}</h1>;
}
