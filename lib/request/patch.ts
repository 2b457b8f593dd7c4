type Method = CallableFunction;

/** What lay beneath each wrapper that was undone while another still covered it. */
const undone = new WeakMap<Method, Method>();

/**
 * Wraps a method and returns the undo. If something else has wrapped it since, the undo leaves that in place and our
 * wrapper only passes calls on.
 */
export function patch<Args extends unknown[], Result>(
  target: object,
  name: string,
  around: (beneath: (...args: Args) => Result, ...args: Args) => Result,
): () => void {
  const methods = target as Record<string, Method>;
  const original = methods[name] as Method;
  const beneath = (...args: Args): Result => Reflect.apply(original, target, args);
  const wrapper = (...args: Args): Result => (undone.has(wrapper) ? beneath(...args) : around(beneath, ...args));
  // MSW can leave `fetch` read-only, though still configurable.
  const put = (value: Method): unknown =>
    Reflect.set(target, name, value) || Object.defineProperty(target, name, { value });
  put(wrapper);
  return () => {
    undone.set(wrapper, original);
    for (let under = undone.get(methods[name] as Method); under; under = undone.get(under)) put(under);
  };
}
