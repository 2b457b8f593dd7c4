import { expect, test } from 'vitest';
import { Gate } from './gate.js';
import { Gates } from './gates.js';

const callTo = (url) => ({ url, route: `GET ${url.split('?')[0]}` });
const no = (url, more) => ({ url, kind: 'rate-limited', ...more });
const ok = (url) => ({ url, kind: 'served' });

/** Notes one answer each millisecond. `results` are those of the last. */
function after(answers) {
  const state = { gates: new Gates((route, history) => new Gate(route, history)) };
  for (const [at, { url, ...result }] of answers.entries()) {
    state.results = new Map();
    state.gates.note({ ...callTo(url), order: at + 1, sentAt: at }, { ...result, at }, state.results);
  }
  return state;
}

const spent = { isExplained: true };
const three = [no('/v1/a'), no('/v1/b'), no('/v1/c')];
const oneUrl = [no('/a?x'), ok('/a?y'), no('/a?x'), ok('/a?y'), no('/a?x')];

test.each([
  ['a success', [ok('/a')], [], undefined],
  ['a network error', [{ url: '/a', kind: 'failed' }], [], undefined],
  ['a 429', [no('/a')], ['GET /a'], undefined],
  ['three 429s for one URL', [no('/a'), no('/a'), no('/a')], ['GET /a'], undefined],
  ['two for one URL, between successes', oneUrl.slice(0, 3), ['GET /a'], undefined],
  ['three for one URL, between successes', oneUrl, ['GET /a', '/a?x'], undefined],
  ['429s for two routes', [no('/a'), no('/b'), no('/a')], ['GET /b', 'GET /a'], undefined],
  ['429s for three routes', three, ['GET /v1/a', 'GET /v1/b', 'GET /v1/c'], 'GET /v1/*'],
])('the gates after %s', (_, answers, names, wide) => {
  const { gates } = after(answers);
  expect([[...gates.byName.keys()], gates.wide?.route]).toEqual([names, wide]);
});

test.each([
  ['a success comes between', three.toSpliced(2, 0, ok('/z')), undefined],
  ['spent quotas explain them', three.map(({ url }) => no(url, spent)), undefined],
  ['a fourth lies outside', [...three, no('/v2/a')], 'GET /*'],
])('the wide gate of three rate-limited routes, if %s', (_, answers, pattern) => {
  expect(after(answers).gates.wide?.route).toBe(pattern);
});

test.each([
  ['new', '/v1/new', ['GET /v1/*'], ['GET /v1/*']],
  ['rate-limited', '/v1/b', ['GET /v1/b', 'GET /v1/*'], ['GET /v1/b', 'GET /v1/*']],
  ['served since', '/v1/a', ['GET /v1/a'], ['GET /v1/a', 'GET /v1/*']],
  ['only ever served', '/v1/fine', [], []],
  ['elsewhere', '/v2/new', [], []],
])('the gates that hold and count a route that is %s', (_, url, holding, counting) => {
  const { gates } = after([ok('/v1/fine'), ...three, ok('/v1/a')]);
  const found = [gates.holding(callTo(url)), gates.counting(callTo(url))];
  expect(found.map((list) => list.map(({ route }) => route))).toEqual([holding, counting]);
});

test('the 429 of a URL with its own gate does not reach the rest of its route', () => {
  const { gates, results } = after(oneUrl);
  const routeGate = gates.byName.get('GET /a');
  expect([results.size, results.get(routeGate).kind]).toEqual([1, 'failed']);
  expect(['/a?x', '/a?y'].map((url) => gates.holding(callTo(url)).length)).toEqual([2, 1]);
});

test('the wide gate hears the shortest Retry-After of the run', () => {
  const { gates, results } = after([5000, 2000, 60_000].map((retryIn, index) => no(`/r${index}`, { retryIn })));
  expect(results.get(gates.wide)).toEqual({ kind: 'rate-limited', at: 2, retryIn: 2000 });
});

test('a new gate knows of the last success of its own route', () => {
  expect(after([ok('/a'), ok('/a'), ok('/b'), no('/a')]).gates.byName.get('GET /a').servedAt).toBe(1);
});

test.each([
  ['a first response', [ok('/a')], 0],
  ['a success after a success', [ok('/a'), ok('/a')], 0],
  ['a success after a 429', [no('/a'), ok('/a'), ok('/a')], 2],
])('the attempt at which a route last resumed, after %s', (_, answers, order) => {
  expect(after(answers).gates.resumed.servedOrder).toBe(order);
});

test('only the last thousand routes are remembered', () => {
  const { gates } = after(Array.from({ length: 1001 }, (_, index) => no(`/r${index}`)));
  expect([gates.byName.size, gates.isNew('GET /r0'), gates.isNew('GET /r1')]).toEqual([1000, true, false]);
});
