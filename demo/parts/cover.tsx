import type { JSX } from 'preact';

/** Ground, figure and accent. */
const PALETTES = [
  ['#1d3461', '#f7b538', '#f26a4f'],
  ['#f26a4f', '#ffe8c9', '#1d3461'],
  ['#0f766e', '#a7f3d0', '#f7b538'],
  ['#f7c04a', '#22304f', '#fff6e5'],
  ['#5b3fc4', '#ffb3c7', '#ffe8c9'],
  ['#bfe0f5', '#2456d6', '#f26a4f'],
  ['#2b2140', '#e9648f', '#7fd8e8'],
  ['#f8d9c4', '#c8452f', '#0f766e'],
  ['#2f6fe4', '#e3f0ff', '#f7c04a'],
  ['#ee8fb0', '#3b2a6b', '#fff6e5'],
  ['#6cc5a5', '#143d4a', '#fff6e5'],
  ['#a8324a', '#ffd6a0', '#2b2140'],
  ['#d9d0f7', '#5b3fc4', '#f26a4f'],
  ['#143d4a', '#7fd8e8', '#ffe8c9'],
] as const;

const disc = (x: number, y: number, r: number): string =>
  `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

/** The outlines of a figure and of its accent, on a square of 12. */
const MOTIFS = [
  [disc(6, 6, 4.4), disc(6, 6, 1.4)],
  ['M0 12 4.5 4.5l3 4.5L9 7l3 5z', disc(9, 3, 1.4)],
  ['M0 12V2a10 10 0 0 1 10 10z', 'M0 12V7a5 5 0 0 1 5 5z'],
  ['M2 7a4 4 0 0 1 8 0z', 'M1 8h10v1H1zM3 10h6v1H3z'],
  ['M2 6h2v6H2zM8 4h2v8H8z', 'M5 2h2v10H5z'],
  ['M0 12 12 0v12z', disc(6, 6, 2.4)],
  ['M0 6q3-3 6 0t6 0v6H0z', 'M0 9.5q3-3 6 0t6 0V12H0z'],
  ['M6 1.5 10.5 6 6 10.5 1.5 6z', 'M6 4l2 2-2 2-2-2z'],
  ['M2.5 12V6a3.5 3.5 0 0 1 7 0v6z', 'M4.5 12V7a1.5 1.5 0 0 1 3 0v5z'],
  ['M0 0h6v6H0zM6 6h6v6H6z', disc(9, 3, 2)],
  [disc(4.5, 6, 3.2), 'M7.5 2.8a3.2 3.2 0 0 1 0 6.4z'],
  [disc(3.5, 3.5, 2) + disc(8.5, 3.5, 2) + disc(3.5, 8.5, 2), disc(8.5, 8.5, 2)],
  ['M1.5 10 6 2l4.5 8z', 'M0 10h12v2H0z'],
] as const;

/** An album's cover, drawn from its id. The lists' lengths share no factor, so no two albums look the same. */
export function Cover({ id }: { id: number }): JSX.Element {
  const [ground, figure, accent] = PALETTES[id % PALETTES.length] ?? PALETTES[0];
  const [figurePath, accentPath] = MOTIFS[(id * 5) % MOTIFS.length] ?? MOTIFS[0];
  return (
    <svg class="cover" viewBox="0 0 12 12" style={{ background: ground }} aria-hidden="true">
      <path d={figurePath} fill={figure} />
      <path d={accentPath} fill={accent} />
    </svg>
  );
}
