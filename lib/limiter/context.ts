/** On a server, a call that starts later must still see its own caller's `AsyncLocalStorage`, not the last one's. */

export interface CallerContext {
  runInAsyncScope<This, Result>(fn: (this: This) => Result, thisArg: This): Result;
}

type AsyncResourceClass = new (type: string) => CallerContext;

let AsyncResource: AsyncResourceClass | undefined;

/** For the entries that Node loads: before 20.16 it has no way to a built-in module but an import. */
export function useAsyncResource(resourceClass: AsyncResourceClass): void {
  AsyncResource = resourceClass;
}

interface Runtime {
  process?: { getBuiltinModule?(id: string): { AsyncResource?: AsyncResourceClass } | undefined };
  /** Edge runtimes have this global instead. */
  AsyncLocalStorage?: { snapshot?(): <Result>(fn: () => Result) => Result };
}

/** The present context, or `undefined` in a browser. It imports nothing, so that bundlers see no Node module. */
export function captureContext(): CallerContext | undefined {
  const runtime = globalThis as Runtime;
  AsyncResource ??= runtime.process?.getBuiltinModule?.('node:async_hooks')?.AsyncResource;
  if (AsyncResource) return new AsyncResource('throttled-fetch');
  const run = runtime.AsyncLocalStorage?.snapshot?.();
  return run && { runInAsyncScope: (fn, thisArg) => run(() => fn.call(thisArg)) };
}
