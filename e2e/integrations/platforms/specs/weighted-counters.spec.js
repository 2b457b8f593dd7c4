// Runs the row for weighted counters in docs/limits.md against real ones.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInThisContext } from 'node:vm';
import { root } from '../../../support/build.js';
import { expect, test } from '../../../support/fixtures.js';
import { loadLibrary } from '../../../support/library.js';
import { play, reload } from '../../../support/limiter-scenes.js';
import { BUSY_TRANSIT } from '../../../support/servers/counting-api.js';
import { limiters } from '../../../support/servers/real-limiters.js';
import { optionalProgram } from '../../../support/setup/programs.js';

function documentedLimits() {
  const page = readFileSync(join(root, 'docs/limits.md'), 'utf8');
  return runInThisContext(/^\|.*weighted counter.*`limits: (.*?)`/m.exec(page)[1]);
}

for (const name of ['haproxy', 'Flask-Limiter, sliding window counter, no headers']) {
  const { needs, start } = limiters[name];

  test(`${name}: with the limit stated as the manual says, four windows' calls at once draw no 429`, async () => {
    test.skip(!optionalProgram(needs), `needs ${needs}`);
    const { createThrottledFetch } = await loadLibrary();
    const limits = documentedLimits();
    const [{ max, per }] = limits;
    const server = await start({ max, per });
    try {
      const result = await play(reload(0, 4 * max), server.url, (fetch) => {
        const api = createThrottledFetch({ limits, maxTransit: BUSY_TRANSIT, retries: 0, fetch });
        return async (url) => (await api(url)).ok;
      });
      expect(result).toMatchObject({ lost: 0, rateLimited: 0 });
    } finally {
      await server.close();
    }
  });
}
