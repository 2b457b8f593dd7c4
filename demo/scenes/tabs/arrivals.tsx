import type { JSX } from 'preact';
import { Stat } from '../../parts/stats.js';

/** A call that the server counted, from any tab. */
export interface Arrival {
  isOwn: boolean;
  isRefused: boolean;
}

const countRefused = (arrivals: Arrival[]): number => arrivals.filter(({ isRefused }) => isRefused).length;

export function ArrivalStats({ arrivals }: { arrivals: Arrival[] }): JSX.Element {
  const refused = countRefused(arrivals);
  return (
    <dl class="stats">
      <Stat label="Answered">{arrivals.length - refused}</Stat>
      <Stat label="Refused" tone={refused > 0 && 'bad'}>
        {refused}
      </Stat>
    </dl>
  );
}

function Tile({ arrival }: { arrival: Arrival | undefined }): JSX.Element {
  if (!arrival) return <div class="tile empty" />;
  return arrival.isRefused ? <div class="tile refused">429</div> : <div class="tile answered">200</div>;
}

function Row({ label, arrivals, size }: { label: string; arrivals: Arrival[]; size: number }): JSX.Element {
  const refused = countRefused(arrivals);
  return (
    <div class="arrivals">
      <h3>{label}</h3>
      <div class="tiles" role="img" aria-label={`${label}: ${arrivals.length - refused} answered, ${refused} refused`}>
        {Array.from({ length: Math.max(size, arrivals.length) }, (_, index) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: a tile is a place in the row
          <Tile key={index} arrival={arrivals[index]} />
        ))}
      </div>
    </div>
  );
}

/** What the server saw from this tab and from the others, with room for `size` calls a tab. */
export function ArrivalRows(props: { arrivals: Arrival[]; size: number; otherTabs: number }): JSX.Element {
  const { arrivals, size, otherTabs } = props;
  return (
    <>
      <Row label="This tab" arrivals={arrivals.filter(({ isOwn }) => isOwn)} size={size} />
      <Row label="Other tabs" arrivals={arrivals.filter(({ isOwn }) => !isOwn)} size={size * (otherTabs || 1)} />
    </>
  );
}
