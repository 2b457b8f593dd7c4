import { expect } from '../../../support/fixtures.js';
import { FIRST_RELEASE, releases } from '../../../support/released.js';
import { driversWith, openLimiter, THREE_START, test, tryInTurn } from '../support/redis-clients.js';
import { ask } from '../support/redis-groups.js';

const KEY = 'throttled-fetch:["default","default"]';

test('clients of every version share one budget', async ({ redis, connect }) => {
  const open = async (driver) => openLimiter(await connect(driver, 'single', redis));
  expect(await tryInTurn(...(await Promise.all(driversWith('single').map(open))))).toEqual(THREE_START);
  expect(await ask(redis, 'KEYS', '*')).toEqual([KEY]);
});

test("so do pools, legacyMode's v4, a wrapper and a client that returns buffers", async ({ redis, connect }) => {
  const client = await connect('redis 6', 'single', redis);
  const clients = [
    await connect('redis 5', 'pool', redis),
    (await connect('redis 4', 'single', redis, { legacyMode: true })).v4,
    { sendCommand: (args) => client.sendCommand(args) },
    client.withTypeMapping({ ['$'.charCodeAt(0)]: Buffer }),
    await connect('redis 6', 'pool', redis),
  ];
  expect(await tryInTurn(...(await Promise.all(clients.map((each) => openLimiter(each)))))).toEqual(THREE_START);
});

test('a client that takes callbacks is refused at once, with what to pass instead', async ({ redis, connect }) => {
  for (const client of [
    await connect('redis 4', 'single', redis, { legacyMode: true }),
    (await connect('redis 5', 'single', redis)).legacy(),
    (await connect('redis 6', 'single', redis)).legacy(),
  ]) {
    await expect(openLimiter(client)).rejects.toThrow(/takes callbacks.*pass client\.v4/);
  }
});

test.describe('a user with few rights', () => {
  const COMMANDS = ['+eval', '+get', '+set', '+time'];
  const user = { username: 'app', password: 'secret', keyPrefix: 'app:', enableReadyCheck: false };
  const allow = (redis, commands) =>
    ask(redis, 'ACL', 'SETUSER', 'app', 'reset', 'on', '>secret', '~app:throttled-fetch:*', ...commands);

  test('needs four commands, and only the keys under its prefix', async ({ redis, connect }) => {
    await allow(redis, COMMANDS);
    const open = async (driver) => openLimiter(await connect(driver, 'single', redis, user));
    const [one, other] = [await open('redis 6'), await open('ioredis 6')];
    expect(await tryInTurn(one, other, one, other, one)).toEqual(THREE_START);
  });

  for (const missing of COMMANDS) {
    test(`starts no call without ${missing}, and is told why`, async ({ redis, connect }) => {
      await allow(redis, [...COMMANDS, missing.replace('+', '-')]);
      const limiter = await openLimiter(await connect('redis 6', 'single', redis, user));
      const errors = [];
      limiter.subscribe(({ type, error }) => type === 'store' && errors.push(error));
      expect(await tryInTurn(limiter)).not.toEqual(['started']);
      expect(errors).toEqual([expect.stringMatching(/permissions|can't run this command/)]);
    });
  }
});

test.describe('keyPrefix', () => {
  const opener =
    (redis, connect) =>
    async (driver, load, keyPrefix = 'app:') =>
      openLimiter(await connect(driver, 'single', redis, { keyPrefix }), undefined, load);

  for (const [title, ...pair] of [
    ['both drivers share one budget', ['redis 6'], ['ioredis 6']],
    ...Object.entries(releases).flatMap(([commit, loadReleased]) => [
      [`node-redis shares with node-redis on ${commit}`, ['redis 6'], ['redis 6', loadReleased]],
      [`node-redis shares with ioredis on ${commit}`, ['redis 6'], ['ioredis 6', loadReleased]],
      [`ioredis shares with ioredis on ${commit}`, ['ioredis 6'], ['ioredis 6', loadReleased]],
    ]),
  ]) {
    test(`${title}, whichever begins`, async ({ redis, connect }) => {
      for (const order of [pair, pair.toReversed()]) {
        const [one, other] = await Promise.all(order.map((args) => opener(redis, connect)(...args)));
        expect(await tryInTurn(one, other, one, other, one)).toEqual(THREE_START);
        await ask(redis, 'FLUSHALL');
      }
    });
  }

  test('a budget that node-redis stored on the first release moves under the prefix', async ({ redis, connect }) => {
    const open = opener(redis, connect);
    const [released, nodeRedis, ioredis] = [
      await open('redis 6', releases[FIRST_RELEASE]),
      await open('redis 6'),
      await open('ioredis 6'),
    ];
    expect(await tryInTurn(released, released, nodeRedis, ioredis, nodeRedis)).toEqual(THREE_START);
  });

  test('of two budgets that clients of the first release kept apart, the fuller counts', async ({ redis, connect }) => {
    const open = opener(redis, connect);
    for (const drivers of [
      ['redis 6', 'ioredis 6'],
      ['ioredis 6', 'redis 6'],
    ]) {
      const [full, other] = await Promise.all(drivers.map((driver) => open(driver, releases[FIRST_RELEASE])));
      await tryInTurn(full, full, full, other);
      expect(await tryInTurn(await open('redis 6'))).toEqual(['max-wait']);
      await ask(redis, 'FLUSHALL');
    }
  });

  test('different prefixes keep different budgets', async ({ redis, connect }) => {
    const open = opener(redis, connect);
    for (const prefix of ['a:', 'b:']) {
      const limiter = await open('redis 6', undefined, prefix);
      expect(await tryInTurn(...Array(5).fill(limiter))).toEqual(THREE_START);
    }
  });

  test('both of its keys expire', async ({ redis, connect }) => {
    await tryInTurn(await opener(redis, connect)('redis 6'));
    for (const key of [KEY, `app:${KEY}`]) expect(await ask(redis, 'PTTL', key)).toBeGreaterThan(3_000_000);
  });
});
