/** The names that a stream's options have. A web-platform-test checks that fetch looks up none of them. */
export const STREAM_OPTIONS = ['size', 'type', 'highWaterMark'];

/**
 * Makes reads, writes and a call that is retried after a 429, while `Object.prototype[name]` throws when read or set.
 * Returns each call's status or error, and the requests that were sent.
 */
export async function callWithThrowingAccessor(createThrottledFetch, name) {
  // Made beforehand, so that only the library is on trial.
  const tooMany = [new Response(null, { status: 429, headers: { 'retry-after': '0.01' } })];
  const ok = new Response(null);
  const sent = [];
  async function fetch({ method, url }) {
    sent.push(`${method} ${new URL(url).pathname}`);
    return (url.endsWith('/limited') && tooMany.pop()) || ok;
  }
  function fail() {
    throw new Error(`Object.prototype.${name} was used`);
  }

  Object.defineProperty(Object.prototype, name, { get: fail, set: fail, configurable: true });
  try {
    const api = createThrottledFetch({ limits: [{ max: 2, per: 10 }], penaltyInterval: 1, fetch });
    const send = (method, path, body) => api(`https://api.test${path}`, { method, body });
    const outcomes = await Promise.allSettled([
      send('GET', '/read'),
      send('PUT', '/write', 'one'),
      send('PUT', '/write', 'two'),
      send('POST', '/limited', 'three'),
    ]);
    return { outcomes: outcomes.map(({ value, reason }) => value?.status ?? reason.stack), sent: sent.sort() };
  } finally {
    delete Object.prototype[name];
  }
}

export const ALL_SERVED = {
  outcomes: [200, 200, 200, 200],
  sent: ['GET /read', 'POST /limited', 'POST /limited', 'PUT /write', 'PUT /write'],
};
