// What the panel keeps. Keys are never shown, the names in waits and figures are masked when they are, and all other
// text is masked already.
import type { LaneSnapshot, Outcome, RateLimitInfo, WaitInfo } from '../../limiter/reports.js';
import type { Instance } from '../options.js';
import { shortUrl } from './format.js';
import type { PauseBasis, WaitMeter } from './wait-meter.js';

/** One watched instance. */
export interface Source {
  readonly id: number;
  readonly instance: Instance;
  readonly label: string;
  readonly lanes: Map<string, LaneRecord>;
  /** Its waiting and running calls, by id. */
  readonly live: Map<number, CallRecord>;
  /** The calls cancelled since the last other event; a `cancel` or `navigation` event follows those it ended. */
  justCancelled: CallRecord[];
  paused: boolean;
  /** The tags that have been paused since the mount, masked, and whether each still is. */
  readonly pausedTags: Map<string | undefined, boolean>;
  /** Ends what a lane's record has from its server, as after a simulation. */
  readonly forgetServer: (lane: LaneRecord) => void;
  interval: number;
  storeTrouble: { state: 'away' | 'alone'; error: string | undefined } | null;
}

export type LaneFigures = Omit<LaneSnapshot, 'key' | 'calls'>;

export interface LaneRecord {
  readonly id: number;
  readonly source: Source;
  readonly key: string;
  readonly label: string;
  meter: WaitMeter;
  /** The last cause of waiting other than the store, which a shared lane asks briefly before every start. */
  steadyWait: WaitInfo | null;
  lastStart: number | null;
  isPaused: boolean;
  /** Whether the panel has seen one of its calls answered. */
  hasResponse?: boolean;
  /** Whether more than its stated limits has held its calls, or was about to, since its options last changed. */
  isInDoubt?: boolean;
  /** By route. */
  readonly last429s: Map<string, PauseBasis>;
  /** Whether the panel is making its API seem limited. */
  isSimulated?: boolean;
  /** How many recorded calls belong to it. */
  callCount: number;
  configuredAt: number;
  /** From the last snapshot that had the lane. */
  figures: LaneFigures | null;
  /** Whether the last snapshot lacked the lane. */
  resting: boolean;
  /** Its waiting calls in order, as of the last snapshot. */
  queue: CallRecord[];
}

/** A request that merged calls share. */
export interface SharedRequest {
  /** The call that sent it. */
  readonly id: number;
  readonly startedAt: number;
  /** How many share it, with that one. */
  calls: number;
  isServed?: boolean;
}

/** Equal reads that `dedupe` has merged. */
export interface Merge {
  /** The live ones, in the order they were made. */
  readonly calls: Set<CallRecord>;
  running: number;
  request?: SharedRequest;
}

/** One wait for a turn, and the flight that followed. */
export interface Attempt {
  readonly queuedAt: number;
  readonly meterAtQueue: WaitMeter;
  meterAtStart?: WaitMeter;
  /** The last thing that it waited for, or is expected to. */
  lastWait?: WaitInfo | undefined;
  startedAt?: number;
  /** The time since the lane's previous start. */
  gap?: number;
  endedAt?: number;
  status?: number | undefined;
  /** Whether the call was queued again after it. */
  isRetried?: boolean;
  /** Whether it was taken for a 429, though its event does not say so. */
  isLimited?: boolean;
  /** What its response said about a limit, masked. */
  said?: RateLimitInfo | undefined;
  request?: SharedRequest;
}

export type CallState = 'waiting' | 'running' | Outcome;

export interface CallRecord {
  /** Unique in the panel, where `id` is unique only in its instance. */
  readonly key: number;
  readonly id: number;
  readonly lane: LaneRecord;
  readonly method: string | undefined;
  readonly url: string | undefined;
  readonly tag: string | undefined;
  readonly route: string | undefined;
  readonly routeKey: string | undefined;
  priority: number;
  readonly cost: number;
  readonly units: Record<string, number> | undefined;
  readonly queuedAt: number;
  /** Those the panel saw; `starts` counts earlier ones too. */
  readonly attempts: Attempt[];
  starts: number;
  state: CallState;
  /** What it waits for, and its start if that can be trusted. */
  expected?: WaitInfo | undefined;
  /** Whether it got a 429 before the panel was mounted. */
  wasLimitedBefore?: boolean;
  endedAt?: number;
  status?: number | undefined;
  error?: string | undefined;
  cancelledBy?: Mark;
  merge?: Merge | undefined;
  /** Whether it left its merge for a response that can't be shared. Its start there is not counted. */
  wasSplit?: boolean;
  /** Whether a later call took its place, so that it got a response while it waited. */
  wasReplaced?: boolean;
  /** Whether it failed as a response from another origin does when it has no CORS headers. */
  mayLackCors?: boolean;
  /** Whether a simulated limit may have held it up, so that it says nothing about the real server. */
  metSimulation?: boolean;
  /** The answers for the patterns that it has been tried on. */
  matches?: Map<string, boolean>;
}

/** Where something applies: a whole instance, or one of its lanes. */
export interface Scope {
  readonly source: Source;
  readonly lane: LaneRecord | null;
}

/** A stretch of time in which calls were held: all in its scope, or those of a route or a pool. */
export interface Band extends Scope {
  readonly kind: 'penalty' | 'server' | 'paused';
  readonly route?: string | undefined;
  readonly pool?: string | undefined;
  basis?: PauseBasis | undefined;
  readonly from: number;
  /** `Infinity` while a pause lasts. */
  to: number;
}

/** A moment at which a control was used or the page changed. */
export interface Mark extends Scope {
  readonly kind: 'skip' | 'cancel' | 'navigation';
  readonly at: number;
  readonly count: number;
  /** The names of the first few calls that it cancelled. */
  readonly cancelled: string[];
  readonly route?: { from: string; to: string };
}

export const isLive = (call: CallRecord): boolean => call.endedAt === undefined;

export const got429 = ({ isLimited, said, status }: Attempt): boolean =>
  !!(isLimited || said?.isRateLimited) || status === 429;

/** How an attempt ended, or the call's state if it is the last. */
export function stateOf(call: CallRecord, attempt: Attempt): CallState | 'refused' {
  if (!attempt.isRetried) return call.state;
  if (got429(attempt)) return 'refused';
  return (attempt.status ? attempt.status < 400 : call.wasReplaced) ? 'cancelled' : 'failed';
}

export const isCrossOrigin = ({ url = '' }: CallRecord): boolean =>
  /^https?:/.test(url) && !url.startsWith(`${globalThis.location?.origin}/`);

/** Whether the call ended in an error, or in a response that reports one. */
export function wentWrong({ state, status = 0 }: CallRecord): boolean {
  return state === 'failed' || state === 'rejected' || status >= 400;
}

export function callName({ url, id, lane: { source } }: CallRecord): string {
  return url ? shortUrl(url) : `${source.label === 'default' ? 'Call' : source.label} #${id}`;
}

export const waitEnd = (attempt: Attempt, now: number): number => attempt.startedAt ?? attempt.endedAt ?? now;

export function waitTime(attempts: readonly Attempt[], now: number): number {
  return attempts.reduce((sum, attempt) => sum + waitEnd(attempt, now) - attempt.queuedAt, 0);
}

export function flightTime(attempts: readonly Attempt[], now: number): number {
  return attempts.reduce((sum, { startedAt, endedAt = now }) => sum + endedAt - (startedAt ?? endedAt), 0);
}

/** Shorter waits are the limiter's own bookkeeping. */
export const NOTABLE_WAIT = 1;

const STORE_PATIENCE = 300;

/** What holds up the lane, overlooking the store until it is slow to answer. */
export function laneWait({ meter, steadyWait }: LaneRecord, now: number): WaitInfo | null {
  return meter.wait?.reason === 'store' && now - meter.since < STORE_PATIENCE ? steadyWait : meter.wait;
}
