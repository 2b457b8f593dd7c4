// Makes the records of a lane and a call, masking their text on the way in.
import type { CallInfo } from '../../limiter/reports.js';
import { maskLaneKey, maskText } from './mask.js';
import type { CallRecord, LaneRecord, Source } from './records.js';
import { startMeter } from './wait-meter.js';

export function newLane(id: number, source: Source, key: string, since: number): LaneRecord {
  const masked = maskLaneKey(key);
  return {
    id,
    source,
    key,
    // Masking can make two keys look the same.
    label: masked === key ? key : `${masked} #${id}`,
    meter: startMeter(null, since),
    steadyWait: null,
    lastStart: null,
    isPaused: source.paused,
    last429s: new Map(),
    callCount: 0,
    configuredAt: -Infinity,
    figures: null,
    resting: true,
    queue: [],
  };
}

export function newCall(key: number, lane: LaneRecord, info: CallInfo): CallRecord {
  const { id, method, url, tag, route, priority, cost, units, queuedAt, attempts } = info;
  return {
    key,
    id,
    lane,
    method,
    url: url && maskText(url),
    tag: tag && maskText(tag),
    route: route && maskText(route),
    routeKey: route,
    priority,
    cost,
    units,
    queuedAt,
    attempts: [{ queuedAt, meterAtQueue: lane.meter }],
    starts: attempts,
    state: 'waiting',
  };
}
