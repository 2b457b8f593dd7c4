import type { JSX } from 'preact';
import { formatCause, formatCount, formatDuration, shortUrl } from '../../model/format.js';
import type { Band, Mark } from '../../model/records.js';
import type { TimeRange } from '../../model/time-range.js';
import { Icon } from '../icon.js';
import { placeAt, placeBetween } from './placement.js';

/** Marks closer than this many pixels share a button. */
const MARK_WIDTH = 26;
const bandIcons = { penalty: 'penalty', server: 'warning', paused: 'pause' } as const;

export function markLabel({ kind, count, route }: Mark): string {
  if (route) return `Navigation to ${shortUrl(route.to)}, ${formatCount(count, 'call')} cancelled`;
  return kind === 'skip' ? 'Skip' : `Cancel, ${formatCount(count, 'call')}`;
}

/** Marks that would overlap, with the one that stands for them: a navigation if there is one. */
export interface MarkGroup {
  lead: Mark;
  marks: Mark[];
}

export function groupMarks(marks: readonly Mark[], range: TimeRange, width: number): MarkGroup[] {
  const groups: MarkGroup[] = [];
  for (const mark of marks) {
    const group = groups.at(-1);
    if (group && ((mark.at - group.lead.at) / range.span) * width < MARK_WIDTH) {
      group.marks.push(mark);
      if (mark.route && !group.lead.route) group.lead = mark;
    } else groups.push({ lead: mark, marks: [mark] });
  }
  return groups;
}

interface AnnotationProps {
  bands: readonly Band[];
  groups: readonly MarkGroup[];
  range: TimeRange;
}

/** The names of the bands and the buttons of the marks, above the rows. */
export function AnnotationLabels(props: AnnotationProps & { onSelect: (marks: Mark[]) => void }): JSX.Element {
  const { bands, groups, range, onSelect } = props;
  return (
    <>
      {bands.map((band) => {
        const { kind, from, to, lane, source } = band;
        const name = formatCause({ reason: kind });
        const length = to < Infinity ? ` ${formatDuration(to - from)}` : '';
        return (
          <span
            key={band}
            class={`band-label ${kind}`}
            title={`${name}${length} (${(lane ?? source).label})`}
            style={placeBetween(range, from, to)}
          >
            <Icon name={bandIcons[kind]} />
            <span>{name}</span>
            <span>{length}</span>
          </span>
        );
      })}
      {groups.map(({ lead, marks }) => {
        const label = `${markLabel(lead)}${marks.length > 1 ? `, and ${marks.length - 1} more` : ''}`;
        return (
          <button
            key={lead.at}
            type="button"
            class={`mark ${lead.kind}`}
            aria-label={label}
            title={label}
            style={placeAt(range, lead.at)}
            onClick={() => onSelect(marks)}
          >
            <Icon name={lead.kind} />
          </button>
        );
      })}
    </>
  );
}

/** The same bands and marks, drawn down behind the rows. */
export function AnnotationShades({ bands, groups, range }: AnnotationProps): JSX.Element {
  return (
    <>
      {bands.map((band) => (
        <i key={band} class={`band ${band.kind}`} style={placeBetween(range, band.from, band.to)} />
      ))}
      {groups.map(({ lead }) => (
        <i key={lead.at} class={`line marked ${lead.kind}`} style={placeAt(range, lead.at)} />
      ))}
    </>
  );
}
