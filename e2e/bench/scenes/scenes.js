// A scene is some traffic, a server and its headers, with every number drawn from a seed. It is plain data, so a test
// may change any part before playing it. Play it on a fake clock.

import { dice, hash } from './dice.js';
import { seeded, sleep } from './model-server.js';
import { drawLimit, drawWindow, headerKinds, headerStyles, servers, startServer } from './servers.js';
import { nameOf, ROUTES, traffics } from './traffic.js';

export const TRAFFIC = Object.keys(traffics);
export const SERVERS = Object.keys(servers);
export const HEADERS = Object.keys(headerKinds);

/** Every `[traffic, server, headers]` that makes sense. */
export const CROSSES = TRAFFIC.flatMap((traffic) =>
  SERVERS.flatMap((server) => (servers[server].headers ?? HEADERS).map((headers) => [traffic, server, headers])),
);

/** Pages meet only small limits, so most of their scenes get one. */
const CEILINGS = { page: 16, session: 40 };

function drawDistance(draw) {
  const nearest = Math.round(draw.chance(0.2) ? draw.between(1, 5) : draw.scale(5, 100));
  return [nearest, Math.min(200, nearest + Math.max(4, Math.round(nearest * draw.between(0.2, 2))))];
}

export function drawScene(traffic, server, headers, seed) {
  const name = [traffic, server, headers, seed].join(':');
  const draw = dice(name);
  const { isLimited = true } = servers[server];
  const limit = drawLimit(draw, drawWindow(draw), draw.chance(0.8) ? CEILINGS[traffic] : undefined);
  const { capacity: ownCapacity, ...scene } = {
    name,
    traffic,
    server,
    headers,
    seed,
    away: drawDistance(draw),
    work: Math.round(draw.scale(5, 300)),
    style: draw.pick(Object.keys(headerStyles)),
    limit: isLimited ? limit : undefined,
    ...servers[server].draw(draw, limit),
  };
  const capacity = ownCapacity ?? scene.limit ?? limit;
  const roundTrip = scene.away[0] + scene.away[1] + scene.work;
  const { calls, ...drawn } = traffics[traffic](draw, { capacity, roundTrip, server, isLimited });
  const hasOneLimitedRoute = traffic === 'session' && isLimited && !scene.hotShare && draw.chance(1 / 3);
  return {
    ...scene,
    ...drawn,
    onlyRoute: hasOneLimitedRoute ? calls[0].route : undefined,
    calls: calls.map(({ route = ROUTES[0], ...call }, index) => ({
      ...call,
      path: draw.chance(scene.hotShare ?? 0) ? `/${ROUTES[0]}/0` : `/${route}/${index + 1}`,
    })),
  };
}

/** The same scene with a name in place of each id: `/users/rk` for `/users/46`. */
export const withNames = (scene) => ({
  ...scene,
  calls: scene.calls.map((call) => ({ ...call, path: call.path.replace(/\d+$/, (id) => nameOf(Number(id))) })),
});

export const meanTime = (calls) => calls.reduce((total, { made, ended }) => total + ended - made, 0) / calls.length;

/**
 * Plays a scene with the `get(url)` that `connect(fetch, random)` gives, which resolves with whether the call was
 * served. Times are in ms from the start. `rejected` counts 429s and 503s.
 */
export async function playScene(scene, connect) {
  const { fetch, attempts } = startServer(scene);
  const get = connect(fetch, seeded(hash(`${scene.name} client`)));
  const start = performance.now();
  const now = () => performance.now() - start;
  const calls = [];

  async function make(planned) {
    const call = { ...planned, made: now(), ok: false };
    calls.push(call);
    try {
      call.ok = await get(`https://api.test${call.path}`);
    } catch (error) {
      call.error = error;
    }
    call.ended = now();
  }

  const running = [];
  if (scene.workers) {
    const work = async () => {
      while (calls.length < scene.calls.length) await make(scene.calls[calls.length]);
    };
    running.push(...Array.from({ length: scene.workers }, work));
  } else {
    for (const call of scene.calls) {
      if (call.at > now()) await sleep(call.at - now());
      running.push(make(call));
    }
  }
  await Promise.all(running);
  return {
    mean: meanTime(calls),
    rejected: attempts.filter(({ status }) => status >= 400).length,
    lost: calls.filter(({ ok }) => !ok).length,
    count: calls.length,
    time: now(),
    calls,
    attempts,
  };
}
