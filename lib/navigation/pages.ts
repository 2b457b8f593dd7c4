/** Which page each of an instance's calls belongs to. That is its `rank`, so a later page's calls go first. */
import type { RequestCall } from '../request/request-call.js';
import type { RequestClient } from '../request/request-client.js';
import { writesBefore } from '../request/write.js';
import { PageWrites } from './page-writes.js';

const byClient = /* @__PURE__ */ new WeakMap<RequestClient, Pages>();

export class Pages {
  /** Counts the navigations that have begun. */
  current = 0;
  readonly #client: RequestClient;
  readonly #writes = new PageWrites();

  /** An instance has one, however often it is watched. It stays after `stop()`, as waiting calls keep their ranks. */
  static of(client: RequestClient): Pages {
    const pages = byClient.get(client) ?? new Pages(client);
    byClient.set(client, pages);
    return pages;
  }

  private constructor(client: RequestClient) {
    this.#client = client;
    for (const call of this.calls('all')) this.#join(call);
    client.watchers.add({ beforeSubmit: (call) => this.#join(call) });
  }

  /** In the order in which they were made. */
  calls(which: 'waiting' | 'all'): RequestCall[] {
    return (this.#client.scheduler.calls(which === 'all') as RequestCall[]).sort((a, b) => a.id - b.id);
  }

  /** Makes a read another page's, and a waiting one takes its place among that page's. A POST may be a read. */
  move(call: RequestCall, page: number): void {
    this.#writes.forget(call);
    setRank(call, page);
    call.lane.pump();
  }

  /** Makes the pages from `first` on one page, so that a redirect lets no call overtake an earlier one. */
  uniteFrom(first: number): void {
    const calls = this.calls('all').filter(({ rank }) => rank >= first);
    for (const call of calls) setRank(call, this.current);
    for (const lane of new Set(calls.map((call) => call.lane))) lane.pump();
  }

  #join(call: RequestCall): void {
    call.rank = this.current;
    if (!call.isRead) call.concerns.push(this.#writes.join(call, this.current));
  }
}

function setRank(call: RequestCall, rank: number): void {
  const { queue } = call.lane;
  queue.remove(call);
  call.rank = rank;
  if (call.state === 'waiting') queue.enqueue(call);
}

/** Starts a call past every wait, after the earlier writes to its URL. */
export function sendNow(call: RequestCall): void {
  for (const each of [...writesBefore(call.concerns), call] as RequestCall[]) {
    if (each.state === 'waiting' && !each.isReplaced) each.lane.start(each, each.lane.now());
  }
  call.lane.pump();
}
