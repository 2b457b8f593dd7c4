// Component tests as written for plain fetch. Their order matters: each leaves something that could hold up the next.
import { ALBUMS, Album, SaveButton } from './album.js';
import { click, render } from './render.js';

const never = () => new Promise(() => {});
const albumText = async (url = `${ALBUMS}/1`) => (await render(Album, { url })).textContent;

async function save(body) {
  const button = await render(SaveButton, { body });
  await click(button);
  return button.textContent;
}

beforeEach(() => {
  globalThis.fetch = vi.fn(async () => ({ ok: true, json: async () => ({ title: 'Blue' }) }));
});

describe.each(['real', 'fake', 'real again'])('with %s timers', (timers) => {
  beforeEach(() => {
    if (timers !== 'fake') return;
    vi.useFakeTimers();
    vi.advanceTimersByTime(3_600_000);
  });
  afterEach(() => vi.useRealTimers());

  test('shows that it is loading', async () => {
    fetch.mockImplementation(never);
    expect([await albumText(), await albumText()]).toEqual(['Loading', 'Loading']);
    expect(fetch).toHaveBeenCalledTimes(2);
  });

  test.each(['/albums/1', `${ALBUMS}/1`])('shows the album at %s', async (url) => {
    expect(await albumText(url)).toBe('Blue');
    expect(fetch.mock.calls).toEqual([[url]]);
  });

  test('shows a 429', async () => {
    fetch.mockResolvedValue({ ok: false, status: 429, headers: new Map([['retry-after', '60']]) });
    expect(await albumText()).toBe('Error 429');
    expect(fetch).toHaveBeenCalledTimes(1);
  });

  test('shows more albums than the limit allows', async () => {
    for (let id = 0; id < 12; id++) expect(await albumText(`${ALBUMS}/${id}`)).toBe('Blue');
  });

  test('shows a network error', async () => {
    fetch.mockRejectedValue(new TypeError('Failed to fetch'));
    expect(await albumText()).toBe('Offline');
  });

  test('shows that it is saving', async () => {
    fetch.mockImplementation(never);
    expect(await save('Blue')).toBe('Saving');
    expect(fetch).toHaveBeenCalledWith(`${ALBUMS}/1`, { method: 'PUT', body: 'Blue' });
  });

  test('uploads a form to the same URL', async () => {
    const form = new FormData();
    form.append('cover', new File(['picture'], 'blue.png'));
    expect(await save(form)).toBe('Saved');
    expect(fetch.mock.calls[0][1].body.get('cover').name).toBe('blue.png');
  });
});
