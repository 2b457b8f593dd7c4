/** A binary heap whose items keep their own position under `slot` (-1 when outside), so that removal needs no search. */
export class Heap<Slot extends string, Item extends Record<Slot, number>> {
  /** In no useful order. */
  readonly items: Item[] = [];

  constructor(
    private readonly slot: Slot,
    private readonly compare: (a: Item, b: Item) => number,
  ) {}

  get first(): Item | undefined {
    return this.items[0];
  }

  add(item: Item): void {
    this.items.push(item);
    this.#settle(item, this.items.length - 1);
  }

  /** Does nothing if the item is not in the heap. */
  remove(item: Item): void {
    const index = item[this.slot];
    if (index < 0) return;
    (item as Record<Slot, number>)[this.slot] = -1;
    const last = this.items.pop() as Item;
    if (last !== item) this.#settle(last, index);
  }

  /** Puts `item` where it belongs, starting from the hole at `start`. */
  #settle(item: Item, start: number): void {
    const { items, compare } = this;
    let hole = start;
    while (hole > 0) {
      const parent = (hole - 1) >> 1;
      if (compare(item, items[parent] as Item) >= 0) break;
      this.#put(items[parent] as Item, hole);
      hole = parent;
    }
    for (let child = 2 * hole + 1; child < items.length; child = 2 * hole + 1) {
      if (child + 1 < items.length && compare(items[child + 1] as Item, items[child] as Item) < 0) child++;
      if (compare(items[child] as Item, item) >= 0) break;
      this.#put(items[child] as Item, hole);
      hole = child;
    }
    this.#put(item, hole);
  }

  #put(item: Item, index: number): void {
    this.items[index] = item;
    (item as Record<Slot, number>)[this.slot] = index;
  }
}
