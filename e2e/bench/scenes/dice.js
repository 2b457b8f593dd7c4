import { seeded } from './model-server.js';

/** FNV-1a, to make a seed of a text. */
export function hash(text) {
  let value = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) value = Math.imul(value ^ text.charCodeAt(index), 0x01000193);
  return value >>> 0;
}

/** Ways to draw a number. The same `name` always gives the same ones. */
export function dice(name) {
  const random = seeded(hash(name));
  const between = (least, most) => least + random() * (most - least);
  const whole = (least, most) => Math.floor(between(least, most + 1));
  return {
    between,
    whole,
    /** As likely from 1 to 10 as from 10 to 100. */
    scale: (least, most) => least * (most / least) ** random(),
    chance: (share) => random() < share,
    pick: (choices) => choices[whole(0, choices.length - 1)],
    /** The time to the next of events that come independently of each other. */
    gap: (mean) => -mean * Math.log(1 - random()),
  };
}
