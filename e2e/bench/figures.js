export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Measures each subject once for each seed, taking turns so that drift in the machine's speed falls on all alike.
 * Returns each subject's median of every figure, and under `runs` the figures themselves.
 */
export async function compare(subjects, seeds, measure) {
  const runs = Object.fromEntries(subjects.map((subject) => [subject, []]));
  for (let seed = 1; seed <= seeds; seed++) {
    for (const subject of subjects) runs[subject].push(await measure(subject, seed));
  }
  const summarize = (each) => ({
    ...Object.fromEntries(Object.keys(each[0]).map((name) => [name, median(each.map((run) => run[name]))])),
    runs: each,
  });
  return Object.fromEntries(subjects.map((subject) => [subject, summarize(runs[subject])]));
}

export const worst = ({ runs }, name) => Math.max(...runs.map((run) => run[name]));

/** A count's median, with its range if the runs differ. */
export function count(result, name) {
  const [least, most] = [Math.min(...result.runs.map((run) => run[name])), worst(result, name)];
  return least === most ? whole(most) : `${whole(result[name])} (${whole(least)}–${whole(most)})`;
}

export const whole = (value) => Math.round(value).toLocaleString('en');
export const seconds = (ms) => `${(ms / 1000).toFixed(2)} s`;
export const megabytes = (bytes) => `${(Math.max(bytes, 0) / 1e6).toFixed(1)} MB`;
export const ratio = (value) => `${value.toFixed(2)}×`;

export const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

/** Only the command prints these. The manual has the figures alone. */
export const isVerdict = (text) => text.startsWith('Target: ');

export const verdict = (target, isMet, measured) => `Target: ${target}. **${isMet ? 'Met' : 'Missed'}**: ${measured}.`;
