import type { Concern, Result } from '../../request/concern.js';

/** A concern of the full entry, which may also decide what an attempt comes to. */
export interface FetchConcern extends Concern {
  /** Wraps each attempt. */
  run?(attempt: () => Promise<Result>): Promise<Result>;
  /** Its request has got a response, or has failed. The call's `fate` says which. */
  onResult?(): void;
}
