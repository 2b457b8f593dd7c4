/** In an ascending array, the first index from `start` on whose number is at least `value`, or else the length. */
export function indexFrom(sorted: readonly number[], value: number, start = 0): number {
  let low = start;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as number) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
