import { LITE } from '../../support/fixtures.js';
import { expect, test } from './support.js';

const bodies = {
  'a string': [() => 'zß€', 'z\xc3\x9f\xe2\x82\xac'],
  'an empty string': [() => '', ''],
  null: [() => null, ''],
  'an object': [() => ({ toString: () => 'text' }), 'text'],
  URLSearchParams: [() => new URLSearchParams({ a: '1 2' }), 'a=1+2'],
  'an ArrayBuffer': [() => new Uint8Array([0, 255]).buffer, '\x00\xff'],
  'part of a typed array': [() => new Uint8Array([1, 2, 3, 4]).subarray(1, 3), '\x02\x03'],
  'a DataView': [() => new DataView(new Uint8Array([1, 2, 3]).buffer, 2), '\x03'],
  'a Blob': [() => new Blob(['a', 'b'], { type: 'text/csv' }), 'ab'],
  'a Blob with no type': [() => new Blob(['ab']), 'ab'],
  'a File': [() => new File(['file'], 'a.txt', { type: 'text/plain' }), 'file'],
  'a large Blob': [() => new Blob(['0123456789'.repeat(50_000)]), '0123456789'.repeat(50_000)],
  FormData: [
    () => {
      const form = new FormData();
      form.append('name', 'value');
      form.append('file', new File([new Uint8Array([0, 255])], 'a.bin'));
      return form;
    },
    expect.stringMatching(/name="name"\r\n\r\nvalue.*filename="a\.bin".*\r\n\r\n\0\xff\r\n/s),
  ],
};

for (const [name, [make, bytes]] of Object.entries(bodies)) {
  test(`${name} as the body, in init and in a Request, and through a redirect`, async ({ compare }) => {
    const init = `{ method: 'POST', body: (${make})() }`;
    expect((await compare(`(fetch) => fetch('/api/echo', ${init})`)).sent.body).toEqual(bytes);
    const { arrivals } = await compare(`(fetch) => fetch(new Request('/api/redirect/307', ${init}))`);
    expect(arrivals.map(({ body }) => body)).toEqual([bytes, bytes]);
  });
}

test('a keepalive body', async ({ compare }) => {
  const { sent } = await compare((fetch) =>
    fetch('/api/echo', { method: 'POST', body: new Blob(['bye']), keepalive: true }),
  );
  expect(sent.body).toBe('bye');
});

test("init's body replaces a Request's, and null does not", async ({ compare }) => {
  const { arrivals } = await compare(async (fetch) => {
    const used = [];
    for (const body of ['new', null]) {
      const request = new Request('/api/echo', { method: 'PUT', body: 'old' });
      await fetch(request, { body });
      used.push(request.bodyUsed);
    }
    return used;
  });
  expect(arrivals.map(({ body }) => body)).toEqual(['new', 'old']);
});

test("a Request's body is used from the moment of the call", async ({ compare }) => {
  const { outcome } = await compare(async (fetch) => {
    const request = new Request('/api/echo', { method: 'POST', body: 'once' });
    const call = fetch(request);
    const { bodyUsed } = request;
    await call;
    return [bodyUsed, await fetch(request).catch(({ name }) => name)];
  });
  expect(outcome).toEqual([true, 'TypeError']);
});

test('changing a body during the wait changes nothing', async ({ compare }) => {
  const { arrivals } = await compare(async (fetch) => {
    const form = new FormData();
    form.set('a', 'before');
    for (const [body, change] of [
      [new Uint8Array([65]), (bytes) => bytes.fill(66)],
      [new Uint8Array([65]).buffer, (buffer) => structuredClone(buffer, { transfer: [buffer] })],
      [new URLSearchParams('a=before'), (query) => query.set('a', 'after')],
      [form, () => form.set('a', 'after')],
    ]) {
      const call = fetch('/api/echo', { method: 'POST', body });
      change(body);
      await call;
    }
  });
  expect(arrivals.map(({ body }) => body)).toEqual(['A', 'A', 'a=before', expect.stringContaining('before')]);
});

test.describe('a stream as the body', () => {
  const init = `{ method: 'POST', duplex: 'half', body: new Blob(['streamed']).stream() }`;
  const forms = { init: `'/api/echo', ${init}`, 'a Request': `new Request('/api/echo', ${init})` };

  test('meets the same fate as with fetch over HTTP/1.1', async ({ compare, browserName }) => {
    for (const args of Object.values(forms)) {
      const { outcome } = await compare(`(fetch) => fetch(${args})`, { retry: false });
      // Chromium streams uploads only over HTTP/2. Firefox sends the stream's name.
      expect(outcome).toMatchObject(browserName === 'chromium' ? { rejected: 'TypeError' } : { status: 200 });
    }
  });

  test.describe(() => {
    test.skip(({ browserName }) => browserName === 'firefox', 'Firefox takes no stream as a body');

    test('is not read during the wait, and an abort cancels it', async ({ run }) => {
      const scenario = async (fetch) => {
        const seen = [];
        const source = { pull: () => seen.push('pull'), cancel: (reason) => seen.push(reason) };
        const body = new ReadableStream(source, { highWaterMark: 0 });
        const controller = new AbortController();
        const call = fetch('/api/echo', { method: 'POST', duplex: 'half', body, signal: controller.signal });
        await new Promise((resolve) => setTimeout(resolve));
        controller.abort('why');
        await call.catch(() => {});
        return seen;
      };
      expect((await run(scenario, 'held')).outcome).toEqual(['why']);
    });

    test('is sent whole and never again', async ({ page, site, entry }) => {
      // A service worker can take a streamed upload, and passes it on in one piece.
      const relay = `addEventListener('fetch', (event) => event.request.method === 'POST' && event.respondWith(
        event.request.text().then((text) => fetch('/refuse?' + text))));
        onactivate = () => clients.claim();`;
      const seen = [];
      site.app.get('/relay.js', (_request, response) => response.type('js').send(relay));
      site.app.get('/refuse', (request, response) => {
        seen.push(request.url);
        response.status(429).set('retry-after', '0.001').end();
      });
      await page.goto(site.url);
      await page.evaluate(async (entry) => {
        const claimed = new Promise((resolve) => navigator.serviceWorker.addEventListener('controllerchange', resolve));
        await navigator.serviceWorker.register('/relay.js');
        await claimed;
        window.api = (await import(`/lib/${entry}.js`)).createThrottledFetch({ retries: 1 });
      }, entry);
      for (const [form, args] of Object.entries(forms)) {
        // Lite can't tell a stream inside a Request from another body, so it buffers it for the retry.
        const tries = entry === LITE && form === 'a Request' ? 2 : 1;
        const call = `api.pause(); setTimeout(api.resume); api(${args}).then(({ status }) => status)`;
        expect(await page.evaluate(call)).toBe(429);
        expect(seen.splice(0)).toEqual(Array(tries).fill('/refuse?streamed'));
      }
    });
  });
});
