import type { Limit } from 'throttled-fetch';
import { pageQuota, type Quota, type Verdict } from './quota.js';

/** What a server gives away about its limit. */
export type Hints = 'budget' | 'retry-after' | 'none';

export interface ServerSettings {
  limit: Limit;
  /** The mean round trip in milliseconds. */
  latency: number;
  hints: Hints;
}

/** How the server answered one call. */
export interface Answer {
  status: 200 | 429;
  headers: Record<string, string>;
}

/** Waits for one leg of a round trip: from 20% to 180% of its mean, so calls overtake each other as on a network. */
const travel = (latency: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, (latency / 2) * (0.2 + 1.6 * Math.random())));

function answerTo({ allowed, remaining, resetIn }: Verdict, { limit, hints }: ServerSettings): Answer {
  const reset = Math.ceil(resetIn / 1000);
  const headers: Record<string, string> = {};
  if (hints === 'budget')
    headers.RateLimit = `limit=${limit.burst ?? limit.max}, remaining=${remaining}, reset=${reset}`;
  if (hints !== 'none' && !allowed) headers['Retry-After'] = String(reset);
  return { status: allowed ? 200 : 429, headers };
}

/** A rate-limited API under `/api/<name>/`. It knows nothing of its clients, and counts calls as they arrive. */
export class MockServer {
  readonly #listeners = new Set<(answer: Answer) => void>();

  constructor(
    readonly name: string,
    public settings: ServerSettings,
    public quota: Quota = pageQuota(),
  ) {}

  albumUrls(count: number, firstId = 1): string[] {
    return Array.from({ length: count }, (_, index) => `/api/${this.name}/albums/${firstId + index}`);
  }

  searchUrl(query: string): string {
    return `/api/${this.name}/search?${new URLSearchParams({ q: query })}`;
  }

  subscribe(listener: (answer: Answer) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  async respond(request: Request, body: unknown): Promise<Response> {
    const start = performance.now();
    const { settings } = this;
    await travel(settings.latency);
    const answer = answerTo(await this.quota(settings.limit), settings);
    for (const listener of this.#listeners) listener(answer);
    await travel(settings.latency);
    // The access log: the browser's performance tools show it, and the tests judge by it.
    const { pathname, search } = new URL(request.url);
    performance.measure(pathname + search, { start, detail: { ...answer, limit: settings.limit } });
    return Response.json(answer.status === 200 ? body : { error: 'Too many requests' }, answer);
  }
}
