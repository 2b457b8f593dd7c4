const MOST_ENTRIES = 1000;

/** A map that forgets the entry which was set longest ago, so that a million routes leave memory flat. */
export class Recent<Value, Key = string> extends Map<Key, Value> {
  override set(key: Key, value: Value): this {
    this.delete(key);
    if (this.size >= MOST_ENTRIES) this.delete(this.keys().next().value as Key);
    return super.set(key, value);
  }
}
