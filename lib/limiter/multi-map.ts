/** A set of values for each key. A key with no values is dropped. */
export class MultiMap<Key, Value> extends Map<Key, Set<Value>> {
  add(key: Key, value: Value): void {
    const values = this.get(key);
    if (values) values.add(value);
    else this.set(key, new Set([value]));
  }

  remove(key: Key, value: Value): void {
    const values = this.get(key);
    values?.delete(value);
    if (values?.size === 0) this.delete(key);
  }

  /** A copy, so that the caller may change the map as it goes through them. */
  valuesOf(key: Key): Value[] {
    return [...(this.get(key) ?? [])];
  }
}
