/** The entry as Node and `require` load it. There, `Request` may be missing or know no page, as under jsdom. */
import { PortableRequest } from '../fetch/portable-request.js';
import { captureWith } from './create-throttled-fetch.js';

captureWith(PortableRequest);

export * from './index.js';
