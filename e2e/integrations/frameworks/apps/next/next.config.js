import { join } from 'node:path';

// Next would take the repository for the workspace, since it has a lock file too.
export default { turbopack: { root: join(import.meta.dirname, '../..') } };
