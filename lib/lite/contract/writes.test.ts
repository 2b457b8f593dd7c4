import { describe, expect, test } from 'vitest';
import { reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { ENTRIES, rejectFirst } from '../testing/entries.js';

runOnFakeTime();

const applied = (sent) => Promise.all(sent.filter(({ response }) => response.ok).map(({ request }) => request.text()));

describe.each(ENTRIES)('$name', ({ mockApi }) => {
  test.each([[{}], [{ 'retry-after': '1' }]])('two PATCHes that meet 429s with %j apply in order', async (headers) => {
    const seen = new Set();
    const rejectEachOnce = ({ headers: own }) =>
      seen.size < seen.add(own.get('id')).size ? reply(429, headers) : reply();
    const { call, sent } = mockApi({}, rejectEachOnce, () => 40);
    const results = ['1', '2'].map((id) => call('/doc', { method: 'PATCH', headers: { id }, body: id }));
    await finish();
    expect(await applied(sent)).toEqual(['1', '2']);
    expect([sent.length, ...results.map(({ value }) => value.status)]).toEqual([4, 200, 200]);
  });

  test('PATCHes that come faster than their responses never overlap, so a 429 loses none', async () => {
    const respond = (_, index) => (index === 25 ? reply(429, { 'retry-after': '1' }) : reply());
    const { call, sent } = mockApi({}, respond, (index) => (index % 5 ? 300 : 900));
    const offsets = Array.from({ length: 40 }, (_, index) => String(index));
    for (const body of offsets) {
      call('/upload', { method: 'PATCH', body });
      await advance(100);
    }
    await finish();
    expect(await applied(sent)).toEqual(offsets);
    expect(sent.filter(({ at }, index) => at - sent[index - 1]?.at < 300)).toEqual([]);
  });

  test('a write that waits for an earlier one names it', () => {
    const { api, call } = mockApi({}, undefined, () => 100);
    for (const path of ['/other', '/doc', '/doc']) call(path, { method: 'PUT' });
    expect(api.status().wait).toEqual({ reason: 'order', until: 10_000, behind: 2 });
  });

  test('a priority does not take a write past an earlier one to its URL', async () => {
    const { api, call, sent } = mockApi({ interval: 100 });
    api.pause();
    call('/doc', { method: 'PUT', body: 'old' });
    call('/doc#top', { method: 'PUT', body: 'new', priority: 'high' });
    api.resume();
    await finish();
    expect(await applied(sent)).toEqual(['old', 'new']);
  });

  test('a write with no answer is not sent again, and does not block the next', async () => {
    const { call, sent } = mockApi({ interval: 100 }, (_, index) => (index ? reply() : Promise.reject('lost')));
    const results = [1, 2].map(() => call('/doc', { method: 'PUT' }));
    await finish();
    expect([results[0].error, results[1].value.status, sent.length]).toEqual(['lost', 200, 2]);
  });

  test('a write whose redirect met a 429 is not sent again', async () => {
    const { call, sent } = mockApi({}, () => Object.defineProperty(reply(429), 'redirected', { value: true }));
    const result = call('/', { method: 'POST' });
    await finish();
    expect([result.value.status, sent.length]).toEqual([429, 1]);
  });

  test('a stream is sent once', async () => {
    const { call, sent } = mockApi({}, rejectFirst(1));
    const result = call('/', { method: 'POST', body: new ReadableStream(), duplex: 'half' });
    await finish();
    expect([result.value.status, sent.length]).toEqual([429, 1]);
  });
});
