import type { ThrottleEvent } from '../../limiter/reports.js';
import { maskText } from './mask.js';
import { basisOf } from './pauses.js';
import { type Band, callName, type LaneRecord, type Mark, type Scope } from './records.js';

const MAX_KEPT = 1000;
const MAX_NAMED_CALLS = 20;

function append<Item>(list: Item[], item: Item): void {
  list.push(item);
  if (list.length > MAX_KEPT) list.shift();
}

/** The timeline's bands and marks. */
export class Annotations {
  bands: Band[] = [];
  marks: Mark[] = [];

  record(event: ThrottleEvent, scope: Scope): void {
    const { at } = event;
    switch (event.type) {
      case 'hold':
        this.openBand(event.reason, scope, at, event.until, event);
        break;
      case 'pause':
        if (event.tag === undefined) this.openBand('paused', scope, at, Infinity);
        break;
      case 'resume':
        if (event.tag === undefined) this.endBands('paused', scope, at);
        break;
      case 'reset':
        this.endBands('server', scope, at);
        break;
      case 'skip':
        this.endBands('penalty', scope, at);
        append(this.marks, { ...scope, kind: 'skip', at, count: 0, cancelled: [] });
        break;
      case 'cancel':
        // A search box cancels on every key, mostly nothing.
        if (event.count > 0) this.#addCancelMark({ ...scope, kind: 'cancel', at, count: event.count });
        break;
      case 'navigation': {
        const route = { from: maskText(event.from), to: maskText(event.to) };
        this.#addCancelMark({ ...scope, kind: 'navigation', at, count: event.count, route });
      }
    }
  }

  /** Starts a band, or moves the end of the same one under way. Only a server's pause can be cut short that way. */
  openBand(
    kind: Band['kind'],
    { source, lane }: Scope,
    from: number,
    to: number,
    { route, pool }: Pick<Band, 'route' | 'pool'> = {},
  ): void {
    const fields = { kind, source, lane, route, pool };
    const open = this.bands.findLast(
      (band) => band.to > from && Object.entries(fields).every(([name, value]) => band[name as keyof Band] === value),
    );
    if (open) open.to = Math.max(kind === 'server' ? from : open.to, to);
    else if (to > from) append(this.bands, { ...fields, from, to });
  }

  /** Brings the basis of a lane's pauses up to date. */
  explain(lane: LaneRecord, now: number): void {
    for (const band of this.bands) {
      if (band.lane === lane && band.kind === 'server' && band.to > now) band.basis = basisOf(lane, band.route);
    }
  }

  /** Forgets all but the bands still under way. */
  clear(now: number): void {
    this.bands = this.bands.filter(({ to }) => to > now);
    this.marks = [];
  }

  endBands(kind: Band['kind'], { source, lane }: Scope, at: number, bands: Band[] = this.bands): void {
    for (const band of bands) {
      if (band.kind === kind && band.source === source && (!lane || band.lane === lane)) {
        band.to = Math.min(band.to, at);
      }
    }
  }

  #addCancelMark(fields: Omit<Mark, 'cancelled'>): void {
    const calls = fields.count > 0 ? fields.source.justCancelled.slice(-fields.count) : [];
    const mark: Mark = { ...fields, cancelled: calls.slice(0, MAX_NAMED_CALLS).map(callName) };
    for (const call of calls) call.cancelledBy = mark;
    append(this.marks, mark);
  }
}
