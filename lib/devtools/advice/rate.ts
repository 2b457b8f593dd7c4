// Advice on the rate itself. It is one card, so that its code lists all of a lane's limits.
import type { LimitInfo } from '../../limiter/reports.js';
import { isStated } from '../model/causes.js';
import { formatCount, formatLimit } from '../model/format.js';
import { isCrossOrigin } from '../model/records.js';
import { covers, faultOf, missedBy, type Proposal } from './check.js';
import type { Finding, Rule, SentRequest } from './evidence.js';
import { announced, measure, measured } from './proposals.js';
import { LATEST, type Measurement } from './replay.js';

const isAsTight = ({ match: _, ...limit }: LimitInfo, other: LimitInfo): boolean =>
  isStated({ ...other, route: '', remaining: 0 }, [limit]);

const describe = ({ limit }: Proposal): string => `${formatLimit(limit)}${limit.match ? ` on ${limit.match}` : ''}`;

/** What was seen of a limit that can't be named. */
function unsettled(requests: SentRequest[], whole: Measurement | undefined): Finding | undefined {
  // The time to a reset is only what is left of a window.
  const max = requests.flatMap(({ attempt }) => attempt.said?.quotas ?? []).find(({ per, unit }) => !per && !unit)?.max;
  if (max) {
    return {
      title: `The server announces a limit of ${formatCount(max)}`,
      text: 'Its headers name no period, so see the API’s docs.',
    };
  }
  if (!whole) return undefined;
  const { atOnce, perSecond } = whole;
  const [count, unit] = perSecond < 1 ? [60 * perSecond, 'minute'] : [perSecond, 'second'];
  return {
    title: 'The server’s limit is not clear yet',
    text: `Up to ${formatCount(atOnce, 'call')} got through at once, then about ${Number(count.toPrecision(2))} a ${unit}. To settle it, keep calls waiting for four of the server’s windows in a row.`,
  };
}

export const rate: Rule = ({ limits, requests: recent, record }) => {
  // A 503 is a server in trouble, and a request that failed without a status may never have reached it.
  const requests = recent.filter(({ fate, attempt: { status } }) => status !== 503 && (status || fate !== 'failed'));
  const working = new Set(requests.map(({ call }) => call.routeKey));
  const isNew = ({ limit, own }: Proposal): boolean =>
    !limits.some((stated) => isAsTight(stated, limit) && own.every((each) => covers(stated, each)));
  // A 429 without CORS headers, or one to a preflight, shows only as a network error.
  let missed = recent
    .filter(
      ({ fate, call, attempt }) =>
        attempt.status !== 503 && (fate === 'rate-limited' || (call.mayLackCors && working.has(call.routeKey))),
    )
    .slice(-LATEST);
  const told = announced(record);
  for (const each of [...limits.map((limit) => ({ limit })), ...told]) missed = missedBy(each, missed, requests);

  // Only the 429s that are left can show another limit.
  const left = new Set(missed);
  const rest = requests.filter((each) => each.fate !== 'rate-limited' || left.has(each));
  const whole = missed.length > 1 ? measure(rest) : undefined;
  const found = whole ? measured(rest, whole, record).filter(isNew) : [];
  const basis = `It fits the calls, and the ${formatCount(missed.length)} that got a 429. Check it against the API’s docs, and state it.`;
  for (const { limit } of found) missed = missedBy({ limit, isMeasured: true }, missed, requests);

  const proposals = [...told.filter(isNew), ...found];
  if (!proposals[0])
    return unsettled(
      requests.filter((each) => !limits.some((limit) => covers(limit, each))),
      whole,
    );
  const fault = faultOf(proposals, missed);
  const added = proposals.map(({ limit }) => limit);
  return {
    title: `The server ${found[0] ? 'seems to allow' : 'announces'} ${proposals.map(describe).join(', and ')}`,
    text:
      fault ??
      (found[0] ? basis : 'Calls keep to that once a response has told of it. State it, and the first calls do too.'),
    note: recent.some(({ call }) => isCrossOrigin(call))
      ? 'These calls may have had CORS preflights. If the server counts those, state half.'
      : undefined,
    added: fault ? undefined : added,
    // A stated limit that is looser in every way has nothing left to do.
    isOutdone: (stated) =>
      !stated.unit &&
      !stated.reserve &&
      added.some((limit) => limit.match === stated.match && isAsTight(limit, stated)),
  };
};
