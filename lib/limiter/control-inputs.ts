/** Reads what the controls of either entry are given. */
import type { Call } from './call.js';
import { CANCEL_RULES, checkOptions, TEXT } from './check.js';
import type { CallFilter, CancelOptions } from './types.js';

/** A control may be a click handler. React's events are no `Event`s. */
export const isEvent = (value: unknown): boolean => 'preventDefault' in Object(value);

export const isChosen = (call: Call, { tag, id }: CallFilter): boolean =>
  (tag === undefined || call.tag === tag) && (id === undefined || call.id === id);

/**
 * The tag that a control was given, if any. `pause` throws for anything else, which would stop every call. The others
 * ignore it, since `signIn().then(api.resume)` must not leave the calls paused.
 */
export function tagOf(control: string, filter: { tag?: string } | undefined): string | undefined {
  const isStrict = control === 'pause' && !isEvent(filter);
  return checkOptions(control, isStrict ? (filter ?? {}) : { tag: filter?.tag }, { tag: TEXT }).tag;
}

export const readCancel = (options: object): CancelOptions =>
  checkOptions('cancel', isEvent(options) ? {} : options, CANCEL_RULES);
