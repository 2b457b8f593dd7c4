import { throttle } from '#lib/load-api.js';

export async function load({ fetch, params }) {
  const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '"posted"' };
  const response = await throttle(fetch)(`${params.id}/data.json`, init);
  return { title: await response.json() };
}
