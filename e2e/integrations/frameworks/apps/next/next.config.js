import { join } from 'node:path';

export default {
  cacheComponents: true,
  partialPrefetching: true,
  // Next would take the repository for the workspace, since it has a lock file too.
  turbopack: { root: join(import.meta.dirname, '../..') },
};
