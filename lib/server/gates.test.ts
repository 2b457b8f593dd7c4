import { expect, test } from 'vitest';
import { Gates } from './gates.js';

const callTo = (url) => ({ url, route: `GET ${url.split('?')[0]}` });
const no = (url, more) => ({ url, kind: 'rejected', ...more });
const ok = (url) => ({ url, kind: 'served' });

/** Notes one answer each millisecond. `opened` and `endings` are those of the last. */
function after(answers) {
  const state = { gates: new Gates() };
  for (const [at, { url, ...ending }] of answers.entries()) {
    state.endings = new Map();
    state.opened = state.gates.note({ ...callTo(url), order: at + 1, sentAt: at }, { ...ending, at }, state.endings);
  }
  return state;
}

const spent = { hints: { readings: [{ remaining: 0, basis: 'told' }] } };
const three = [no('/v1/a'), no('/v1/b'), no('/v1/c')];
const oneUrl = [no('/a?x'), ok('/a?y'), no('/a?x'), ok('/a?y'), no('/a?x')];

test.each([
  ['a success', [ok('/a')], [], undefined, false],
  ['a network error', [{ url: '/a', kind: 'lost' }], [], undefined, false],
  ['a 429', [no('/a')], ['GET /a'], undefined, true],
  ['three 429s for one URL', [no('/a'), no('/a'), no('/a')], ['GET /a'], undefined, false],
  ['two for one URL, between successes', oneUrl.slice(0, 3), ['GET /a'], undefined, false],
  ['three for one URL, between successes', oneUrl, ['GET /a', '/a?x'], undefined, true],
  ['429s for two routes', [no('/a'), no('/b'), no('/a')], ['GET /b', 'GET /a'], undefined, false],
  ['429s for three routes', three, ['GET /v1/a', 'GET /v1/b', 'GET /v1/c'], 'GET /v1/*', true],
])('the gates after %s', (_, answers, names, wide, isOpened) => {
  const { gates, opened } = after(answers);
  expect([[...gates.byName.keys()], gates.wide?.route, opened]).toEqual([names, wide, isOpened]);
});

test.each([
  ['a success comes between', three.toSpliced(2, 0, ok('/z')), undefined],
  ['spent quotas explain them', three.map(({ url }) => no(url, spent)), undefined],
  ['a fourth lies outside', [...three, no('/v2/a')], 'GET /*'],
])('the wide gate of three rejected routes, if %s', (_, answers, pattern) => {
  expect(after(answers).gates.wide?.route).toBe(pattern);
});

test.each([
  ['new', '/v1/new', ['GET /v1/*'], ['GET /v1/*']],
  ['rejected', '/v1/b', ['GET /v1/b', 'GET /v1/*'], ['GET /v1/b', 'GET /v1/*']],
  ['served since', '/v1/a', ['GET /v1/a'], ['GET /v1/a', 'GET /v1/*']],
  ['only ever served', '/v1/fine', [], []],
  ['elsewhere', '/v2/new', [], []],
])('the gates that hold and count a route that is %s', (_, url, holding, hearing) => {
  const { gates } = after([ok('/v1/fine'), ...three, ok('/v1/a')]);
  const found = [gates.holding(callTo(url)), gates.hearing(callTo(url))];
  expect(found.map((list) => list.map(({ route }) => route))).toEqual([holding, hearing]);
});

test('the 429 of a URL with its own gate does not reach the rest of its route', () => {
  const { gates, endings } = after(oneUrl);
  const routeGate = gates.byName.get('GET /a');
  expect([endings.size, endings.get(routeGate).kind]).toEqual([1, 'lost']);
  expect(['/a?x', '/a?y'].map((url) => gates.holding(callTo(url)).length)).toEqual([2, 1]);
});

test('the wide gate hears the shortest Retry-After of the run', () => {
  const { gates, endings } = after([5000, 2000, 60_000].map((retryIn, index) => no(`/r${index}`, { retryIn })));
  expect(endings.get(gates.wide)).toEqual({ kind: 'rejected', at: 2, retryIn: 2000 });
});

test.each([
  [2900, 1],
  [4000, -Infinity],
])('after %i successes elsewhere, a new gate knows of one at %d', (count, servedAt) => {
  const { gates } = after([ok('/a'), ok('/a'), ...Array(count).fill(ok('/b')), no('/a')]);
  expect(gates.byName.get('GET /a').servedAt).toBe(servedAt);
});

test('only the last thousand routes are remembered', () => {
  const { gates } = after(Array.from({ length: 1001 }, (_, index) => no(`/r${index}`)));
  expect([gates.byName.size, gates.isNew('GET /r0'), gates.isNew('GET /r1')]).toEqual([1000, true, false]);
});
