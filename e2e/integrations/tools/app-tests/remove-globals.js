// What older browsers and test environments lack.
delete globalThis.Request;
delete globalThis.Headers;
delete globalThis.Response;
delete globalThis.ReadableStream;
delete AbortSignal.any;
delete URL.canParse;
delete Array.prototype.toSorted;
