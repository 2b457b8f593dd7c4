import { expect, test } from 'vitest';
import { Quotas } from './quotas.js';

const callTo = (url) => ({ url, route: `GET ${url.split('?')[0]}` });
const count = (remaining, more) => ({ name: '', max: 10, remaining, resetIn: 5000, basis: 'told', ...more });

/** Hands a response to the quotas that it names, and says whether the route's quotas have changed. */
function respond(quotas, url, readings, { kind = 'served', at = 0, ...hints } = {}) {
  const attempt = { ...callTo(url), sentAt: at };
  const results = new Map();
  const hasChanged = quotas.note(attempt, { kind, at, hints: { readings, ...hints } }, results);
  for (const [quota, result] of results) {
    quota.onSend(attempt);
    quota.onResult(attempt, result);
  }
  return hasChanged;
}

const remainingFor = (quotas, url) => quotas.of(callTo(url)).map((quota) => quota.describe(0).remaining);

test.each([
  ['the same name and limit', count(4), {}, 4],
  ['another name', count(4, { name: 'search' }), {}, 5],
  ['another limit', count(4, { max: 20 }), {}, 5],
  ['another partition', count(4), { partitions: new Map([['', 'user']]) }, 5],
  ['far more remaining', count(8), {}, 5],
])('what remains for one route, after another responds with %s', (_, reading, hints, remaining) => {
  const quotas = new Quotas();
  respond(quotas, '/a', [count(5)]);
  respond(quotas, '/b', [reading], hints);
  expect([remainingFor(quotas, '/a'), remainingFor(quotas, '/b')]).toEqual([[remaining], [reading.remaining]]);
});

test.each([
  ['the same quota', [count(4, { name: 'a' })], {}, false, [4]],
  ['its name without its limit', [count(4, { name: 'a', max: undefined })], {}, false, [4]],
  ['one more quota', [count(4, { name: 'a' }), count(7)], {}, true, [4, 7]],
  ['no headers, before the reset', [], { at: 4999 }, false, [5]],
  ['no headers, at the reset', [], { at: 5000 }, true, []],
  ['a 429 with no headers', [], { at: 5000, kind: 'rate-limited' }, false, [5]],
  ['a Date 2 s older', [count(4, { name: 'a' })], { date: 8000 }, false, [4]],
  ['a Date older still', [count(4, { name: 'a' })], { date: 7999 }, false, [5]],
])('a second response with %s', (_, readings, more, hasChanged, remaining) => {
  const quotas = new Quotas();
  expect(respond(quotas, '/a', [count(5, { name: 'a' })], { date: 10_000 })).toBe(true);
  expect([respond(quotas, '/a', readings, more), remainingFor(quotas, '/a')]).toEqual([hasChanged, remaining]);
});

test.each([
  ['/search/new', 'GET /search/*', [2]],
  ['/free/new', 'GET /free/*', []],
  ['/new', 'GET /*', [7]],
])('the new route %s has the quotas of %s', (url, pattern, remaining) => {
  const quotas = new Quotas();
  respond(quotas, '/search/code', [count(2, { name: 'search' })]);
  respond(quotas, '/free/ping', []);
  respond(quotas, '/core/user', [count(7, { name: 'core' })]);
  expect([quotas.nearest(callTo(url).route), remainingFor(quotas, url)]).toEqual([pattern, remaining]);
});
