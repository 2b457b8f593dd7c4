/** Some versions of Node cancel a body when a clone of it is collected, so each clone lives as long as its original. */
const clones = new WeakMap<object, object[]>();

export function cloneOf<Message extends Request | Response>(original: Message): Message {
  const clone = original.clone() as Message;
  // A caller may keep only the stream.
  for (const owner of [original, original.body]) {
    if (owner && typeof owner === 'object') clones.set(owner, [...(clones.get(owner) ?? []), clone]);
  }
  return clone;
}

/** Frees the connection behind a body that nobody will read. */
export function discardBody({ body }: Request | Response, reason?: unknown): void {
  // Some fetch implementations give a Node stream, which has no `cancel`.
  body?.cancel?.(reason).catch(() => {});
}
