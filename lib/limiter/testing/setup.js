import { AsyncResource } from 'node:async_hooks';
import { useAsyncResource as supply } from '../context.js';

const wanted = process.env.UNIT_TEST_NODE ?? process.execPath;
if (wanted !== process.execPath) throw new Error(`The tests should run on ${wanted}, not on ${process.execPath}`);

// As Node's entries do. A newer Node is left to find it, as a bundle without those entries must.
if (!process.getBuiltinModule) supply(AsyncResource);
