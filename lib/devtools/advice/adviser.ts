import type { LimitInfo } from '../../limiter/reports.js';
import type { LimiterOptions } from '../../limiter/types.js';
import { maskData } from '../model/mask.js';
import type { Recorder } from '../model/recorder.js';
import type { CallRecord, LaneRecord } from '../model/records.js';
import { limitKey } from '../model/wait-meter.js';
import { isLite } from '../options.js';
import { type Finding, requestsOf, type SentRequest } from './evidence.js';
import { rules } from './rules.js';

/** Advice reads every recorded call, so while calls come and go it is renewed no more often than this. */
const RENEW_AFTER = 1000;

export interface Advice extends Finding {
  /** The same for one rule in one lane. */
  id: string;
  lane: LaneRecord;
  /** What to give `configure`. */
  change: object;
  /** Missing where the card only informs. */
  code: string | undefined;
  /** Why the panel can't apply it. */
  obstacle: string | undefined;
  appliedAt?: number;
}

/** Plain data as JavaScript. Text keeps JSON's escapes, and `<` is escaped too, so that it can't end a script element. */
function toCode(value: unknown): string {
  if (Array.isArray(value)) return `[\n${value.map((item) => `    ${toCode(item)},\n`).join('')}  ]`;
  if (typeof value !== 'object') return JSON.stringify(value).replaceAll('<', '\\u003c');
  const fields = Object.entries(value as object).map(([name, field]) => `${name}: ${toCode(field)}`);
  return Object.hasOwn(value as object, 'limits') ? `{\n  ${fields},\n}` : `{ ${fields.join(', ')} }`;
}

/** A lane's limits. If the instance forgot the lane while the panel was closed, those that its calls waited for. */
function limitsOf({ figures, configuredAt }: LaneRecord, requests: SentRequest[]): LimitInfo[] {
  if (figures) return figures.limits.map(({ remaining: _, ...limit }) => limit);
  const met = requests.flatMap(({ attempt, from }) => (from > configuredAt && attempt.lastWait?.limit) || []);
  return [...new Map(met.map((limit) => [limitKey(limit), limit])).values()];
}

function toAdvice(finding: Finding, limits: LimitInfo[], areAll: boolean): Omit<Advice, 'id' | 'lane'> {
  const { added, isOutdone, options } = finding;
  // `configure` replaces all limits, and a snapshot can't carry a function.
  const obstacle =
    added && limits.some(({ match }) => match === null)
      ? 'Add this to limits yourself: one there has a match function, which would be lost.'
      : undefined;
  const change = options ?? { limits: [...limits.filter((each) => !isOutdone?.(each)), ...(added ?? [])] };
  const code =
    added && (obstacle || !areAll)
      ? added.map((each) => toCode(maskData(each))).join(',\n')
      : (added ?? options) && toCode(maskData(change));
  return { ...finding, obstacle, change, code };
}

/** Keeps the advice that the recorded calls support, and applies it. */
export class Adviser {
  #advice: Advice[] = [];
  /** Once a rule's advice is applied, only later calls can make it speak again. */
  readonly #applied = new Map<string, Advice>();
  #renewed = { at: -Infinity, revision: -1 };

  constructor(private readonly recorder: Recorder) {}

  read(now: number): Advice[] {
    const { busy, revision, figuresRevision } = this.recorder;
    const present = revision + figuresRevision;
    if (present !== this.#renewed.revision && !(busy && now < this.#renewed.at + RENEW_AFTER)) {
      this.#renewed = { at: now, revision: present };
      this.#advice = this.#find();
    }
    return this.#advice;
  }

  apply({ id, lane }: Advice): void {
    const { source, key, figures, configuredAt } = lane;
    const controls = source.instance.lane?.(key) ?? source.instance;
    // Only a lane that is in use or has options of its own shows its limits.
    if (!figures) controls.configure?.({});
    lane.configuredAt = configuredAt;
    // The app may have changed them since the advice was drawn.
    this.recorder.takeSnapshots();
    const now = performance.now();
    const advice = this.#find().find((each) => each.id === id);
    this.#renewed = { at: -Infinity, revision: -1 };
    if (!advice?.code || advice.obstacle || advice.appliedAt !== undefined) return;
    this.#applied.set(id, { ...advice, appliedAt: now });
    controls.configure?.(advice.change as LimiterOptions);
  }

  clear(): void {
    this.#applied.clear();
    this.#renewed.at = -Infinity;
  }

  #find(): Advice[] {
    const byLane = new Map<LaneRecord, CallRecord[]>();
    for (const call of this.recorder.calls) {
      if (!call.metSimulation && !byLane.get(call.lane)?.push(call)) byLane.set(call.lane, [call]);
    }
    return [...byLane].flatMap(([lane, calls]) => {
      // No rule concludes anything from one call, and there may be a lane for each.
      if (calls.length < 2 || lane.isSimulated || isLite(lane.source.instance)) return [];
      const all = requestsOf(calls);
      const limits = limitsOf(lane, all);
      return rules.flatMap((rule, index) => {
        const id = `${lane.id}/${index}`;
        const applied = this.#applied.get(id);
        const requests = applied ? all.filter(({ from }) => from > (applied.appliedAt as number)) : all;
        const finding = rule({ limits, requests, record: all });
        // What was applied stays until other code takes its place.
        const isNews = finding && (!applied || finding.added || finding.options);
        return isNews ? { ...toAdvice(finding, limits, !!lane.figures), id, lane } : (applied ?? []);
      });
    });
  }
}
