// What an app asks for. Each kind is sized by the server's `capacity`, so that it meets the limit and still ends soon.
// It gives `calls`, each made `at` its time, or else in turn by one of `workers`. The rest describes what was drawn.

const MOST_CALLS = 1500;
const LONGEST = 180_000;
const PAGE = 24;

export const ROUTES = ['items', 'users', 'orders', 'comments'];

/** A name of letters only for each number. A client can't tell from its shape that it stands for an id. */
export const nameOf = (number) => number.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[digit]);

const atOnce = (count, at = 0) => Array.from({ length: count }, () => ({ at }));
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const perSecond = ({ max, per }) => (1000 * max) / per;

/** A few windows' worth of calls. */
const backlog = (draw, { max, per }) =>
  clamp(Math.round(max * Math.min(draw.between(1.5, 5), LONGEST / per)), 30, MOST_CALLS);

const span = (draw, { per }, rate) =>
  Math.min(Math.max(per * draw.between(3, 5), draw.between(10_000, 30_000)), LONGEST, (1000 * MOST_CALLS) / rate);

/** Calls as a timer makes them, or as independent visitors do. */
function flow(draw, rate, duration) {
  const isEven = draw.chance(0.5);
  const calls = [];
  for (let at = 0; at < duration; at += isEven ? 1000 / rate : draw.gap(1000 / rate))
    calls.push({ at: Math.round(at) });
  return { calls, rate, duration, isEven };
}

const inTurn =
  (workers) =>
  (draw, { capacity, roundTrip }) => ({
    calls: atOnce(Math.min(backlog(draw, capacity), Math.round((workers * LONGEST) / roundTrip))),
    workers,
  });

export const traffics = {
  page: (draw) => ({ calls: atOnce(draw.whole(6, PAGE)) }),

  batch: (draw, { capacity }) => ({ calls: atOnce(backlog(draw, capacity)) }),

  stream(draw, { capacity, server, isLimited }) {
    // As in server rendering.
    if (server === 'none' && draw.chance(1 / 3)) return flow(draw, 300, 10_000);
    const rate = isLimited ? perSecond(capacity) * draw.scale(0.5, 2) : draw.scale(1, 300);
    return flow(draw, rate, span(draw, capacity, rate));
  },

  spike(draw, { capacity }) {
    const rate = perSecond(capacity) * draw.between(0.5, 0.9);
    const spike = clamp(Math.round(capacity.max * draw.between(0.6, 1.5)), 5, MOST_CALLS / 3);
    const stream = flow(draw, rate, Math.min(span(draw, capacity, rate), (1000 * (MOST_CALLS - spike)) / rate));
    const spikeAt = Math.round(stream.duration * draw.between(0.05, 0.4));
    const calls = [...stream.calls, ...atOnce(spike, spikeAt)].sort((a, b) => a.at - b.at);
    return { ...stream, calls, spike, spikeAt };
  },

  session(draw, { capacity }) {
    const views = draw.whole(5, 14);
    const usualPause = clamp((1000 * PAGE) / 2 / perSecond(capacity) / draw.between(0.5, 1.5), 1500, 20_000);
    const calls = [];
    for (let view = 0, at = 0; view < views && at < LONGEST; view++) {
      const routes = [draw.pick(ROUTES), draw.pick(ROUTES), draw.pick(ROUTES)];
      for (let left = draw.whole(3, PAGE); left > 0; left--) calls.push({ at, view, route: draw.pick(routes) });
      // Now and then the visitor stops to read.
      at += Math.round(draw.chance(0.15) ? draw.between(15_000, 45_000) : usualPause * draw.scale(0.4, 2));
    }
    return { calls, usualPause };
  },

  worker: inTurn(1),
  workers: inTurn(4),
};
