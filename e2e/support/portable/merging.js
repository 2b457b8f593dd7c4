// What `dedupe` does with real responses, for pages, workers and Node alike. servers/merging-api.js is the other end.
import { sleep, times } from './tools.js';

const ADA = '{"name":"Ada"}';
const textOf = (call) =>
  Promise.resolve(call)
    .then((response) => response.text())
    .catch((error) => error.name);

async function describe(response) {
  const { status, statusText, ok, url, redirected, type, headers } = response;
  const fields = [...headers].filter(([name]) => name !== 'date');
  return JSON.stringify([status, statusText, ok, url, redirected, type, fields, await response.text()]);
}

/** Ten callers, every other with a signal, must each get what plain fetch does, and so must their clones. */
const likeFetch = (path, init, hops = []) => ({
  async run({ get, origin }) {
    const native = await describe(await fetch(`${origin}/api${path}`, init));
    const calls = times(10, (index) => get(path, { ...init, signal: index % 2 ? new AbortController().signal : null }));
    const responses = (await Promise.all(calls)).flatMap((response) => [response, response.clone().clone()]);
    const seen = await Promise.all(responses.map(describe));
    return [...new Set(seen)].map((each) => each === native || `${each} is not ${native}`);
  },
  expected: [true],
  sent: times(2, () => [path, ...hops].map((each) => `${init?.method ?? 'GET'} ${each}`)).flat(),
});

/** Makes `count` calls, and returns them with the way to abort each. */
function abortable(get, path, count) {
  const controllers = times(count, () => new AbortController());
  return [controllers.map(({ signal }) => get(path, { signal })), controllers];
}

export const merging = {
  'ten callers share one request': likeFetch('/me'),
  'a 204': likeFetch('/status/204'),
  'a 205': likeFetch('/status/205'),
  'a 404': likeFetch('/status/404'),
  'a status that no Response can be made with': likeFetch('/status/999'),
  'a HEAD': likeFetch('/me', { method: 'HEAD' }),
  'a redirect': likeFetch('/moved', {}, ['/me']),
  'a redirect that is not followed': likeFetch('/moved', { redirect: 'manual' }),

  'an abort before the headers spares the others': {
    async run({ get, untilOpen, release }) {
      const [calls, controllers] = abortable(get, '/held', 3);
      const texts = calls.map(textOf);
      await untilOpen(1);
      controllers[0].abort();
      await texts[0];
      await release();
      return Promise.all(texts);
    },
    expected: ['AbortError', 'whole', 'whole'],
    sent: ['GET /held'],
  },

  'an abort after the headers spares the others': {
    async run({ get, release }) {
      const [calls, controllers] = abortable(get, '/half', 4);
      const responses = await Promise.all(calls);
      const early = textOf(responses[0]);
      controllers[0].abort();
      controllers[3].abort();
      const aborted = [await early, await textOf(responses[3])];
      await release();
      return [...aborted, await textOf(responses[1]), await textOf(responses[2])];
    },
    expected: ['AbortError', 'AbortError', 'first second', 'first second'],
    sent: ['GET /half'],
  },

  'the connection closes once all have aborted or cancelled': {
    async run({ get, untilOpen }) {
      for (const [path, leave] of [
        ['/held', (controller) => controller.abort()],
        ['/half', (controller, call) => call.then(() => controller.abort())],
        ['/half', (_, call) => call.then(({ body }) => body.cancel())],
      ]) {
        const [calls, controllers] = abortable(get, path, 3);
        const settled = Promise.allSettled(calls);
        await untilOpen(1);
        for (const [index, call] of calls.entries()) await leave(controllers[index], call);
        await settled;
        await untilOpen(0);
      }
    },
    sent: ['GET /held', 'GET /half', 'GET /half'],
  },

  'an unread copy of a large body holds up no other, and can be read later': {
    async run({ get }) {
      const [late, read, cancelled] = await Promise.all(times(4, () => get('/large')));
      await cancelled.body.cancel();
      return [(await read.arrayBuffer()).byteLength, (await late.blob()).size];
    },
    expected: [16 << 20, 16 << 20],
    sent: ['GET /large'],
  },

  'a caller that changes or transfers its chunks spoils no other copy': {
    async run({ get }) {
      const texts = [];
      for (const { body } of await Promise.all(times(3, () => get('/me')))) {
        const { value } = await body.getReader().read();
        texts.push(new TextDecoder().decode(value));
        value.fill(0);
      }
      return texts;
    },
    expected: [ADA, ADA, ADA],
    sent: ['GET /me'],
  },

  'each caller gets an event stream of its own': {
    async run({ get, untilOpen }) {
      const controller = new AbortController();
      // Else Firefox's cache keeps the later requests waiting for the first to end, as with plain fetch.
      const calls = times(3, () => get('/events', { cache: 'no-store', signal: controller.signal }));
      const readers = (await Promise.all(calls)).map(({ body }) => body.getReader());
      const chunks = await Promise.all(readers.map((reader) => reader.read()));
      controller.abort();
      await untilOpen(0);
      return chunks.map(({ value }) => new TextDecoder().decode(value).trim()).sort();
    },
    expected: ['data: 1', 'data: 2', 'data: 3'],
    sent: times(3, () => 'GET /events'),
  },

  'a read after a write sees the write': {
    async run({ get, untilOpen, release }) {
      // Else a browser's cache keeps the later request waiting for the earlier.
      const read = () => textOf(get('/version', { cache: 'no-store' }));
      const before = read();
      await untilOpen(1);
      await textOf(get('/version', { method: 'PUT' }));
      const after = times(2, read);
      await release();
      return Promise.all([before, ...after]);
    },
    expected: ['0', '1', '1'],
    sent: ['GET /version', 'PUT /version', 'GET /version'],
  },
};

export function playMerging(title, { createThrottledFetch }, origin, options) {
  const api = createThrottledFetch({ dedupe: true, ...options });
  const ask = async (path) => (await fetch(origin + path)).json();
  return merging[title].run({
    origin,
    get: (path, init) => api(`${origin}/api${path}`, init),
    release: () => ask('/release'),
    async untilOpen(count) {
      const deadline = performance.now() + 10_000;
      while ((await ask('/open')) !== count) {
        if (performance.now() > deadline) throw new Error(`The server never had ${count} open requests`);
        await sleep(20);
      }
    },
  });
}
