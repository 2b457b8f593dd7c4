import { useLayoutEffect, useState } from 'preact/hooks';
import type { Quota } from '../mock/quota.js';
import { type Answer, MockServer, type ServerSettings } from '../mock/server.js';
import { host } from '../mock/worker.js';

/** A mock server of the scene's own. */
export function useServer(name: string, settings: ServerSettings, quota?: Quota): MockServer {
  const [server] = useState(() => host(new MockServer(name, settings, quota)));
  return server;
}

export interface ServerLog {
  answers: Answer[];
  rateLimited: Answer[];
  clear(): void;
}

/** The server's side of the story, which includes the 429s that a retry hides from the caller. */
export function useServerLog(server: MockServer): ServerLog {
  const [answers, setAnswers] = useState<Answer[]>([]);
  useLayoutEffect(() => server.subscribe((answer) => setAnswers((before) => [...before, answer])), [server]);
  return { answers, rateLimited: answers.filter(({ status }) => status === 429), clear: () => setAnswers([]) };
}
