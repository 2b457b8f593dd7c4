export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** The time from each moment to the `step`-th after it. */
export function spans(moments, step = 1) {
  const sorted = moments.toSorted((a, b) => a - b);
  return sorted.slice(step).map((moment, index) => moment - sorted[index]);
}

/** Makes `count` calls at once, reads each to its end, and counts them by status. */
export async function burst(send, url, count) {
  const tally = {};
  const call = async (index) => {
    const response = await send(`${url}/${index}`);
    await response.arrayBuffer();
    tally[response.status] = (tally[response.status] ?? 0) + 1;
  };
  await Promise.all(times(count, call));
  return tally;
}
