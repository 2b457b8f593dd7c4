/** An item carries its own links, so it is in one list at most. */
export interface Linked<Item extends Linked<Item>> {
  list: List<Item> | undefined;
  previous: Item | undefined;
  next: Item | undefined;
}

/** A doubly linked list. Unlike a `Set`, it allocates nothing as items come and go. */
export class List<Item extends Linked<Item>> {
  first: Item | undefined;
  last: Item | undefined;
  size = 0;

  add(item: Item): void {
    item.list = this;
    item.previous = this.last;
    if (this.last) this.last.next = item;
    else this.first = item;
    this.last = item;
    this.size++;
  }

  /** Does nothing if the item is not in this list. */
  remove(item: Item): void {
    if (item.list !== this) return;
    const { previous, next } = item;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    item.list = item.previous = item.next = undefined;
    this.size--;
  }

  toArray(): Item[] {
    const items: Item[] = [];
    for (let item = this.first; item; item = item.next) items.push(item);
    return items;
  }
}
