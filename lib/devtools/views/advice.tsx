import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Advice } from '../advice/adviser.js';
import { laneTitle } from '../model/filter.js';
import type { Source } from '../model/records.js';
import { Empty } from './call-list.js';
import { Button } from './icon.js';

interface AdviceProps {
  sources: readonly Source[];
  onApply: (advice: Advice) => void;
}

/** A card for each piece of advice. */
export function AdviceView({ advice, ...rest }: AdviceProps & { advice: readonly Advice[] }): JSX.Element {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <section class="view budget advice" tabIndex={0} aria-label="Advice">
      {advice.map((each) => (
        <AdviceCard key={each.id} advice={each} {...rest} />
      ))}
      {advice.length === 0 && (
        <Empty title="Nothing to advise yet.">When the calls show that an option would help, it appears here.</Empty>
      )}
    </section>
  );
}

function AdviceCard({ advice, sources, onApply }: AdviceProps & { advice: Advice }): JSX.Element {
  const { title, text, note, code = '', obstacle, lane, appliedAt } = advice;
  const [copied, setCopied] = useState<{ code: string; note: string }>();
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(code);
      setCopied({ code, note: 'Copied.' });
    } catch {
      // Pages on plain HTTP have no clipboard.
      setCopied({ code, note: 'No clipboard here. Select the code.' });
    }
  };
  const isApplied = appliedAt !== undefined;
  const apply = isApplied ? 'Applied' : 'Apply';
  return (
    <article class="card" aria-label={title}>
      <p class="card-title">
        <b>{title}</b>
      </p>
      <p class="muted">{laneTitle(lane, sources)}</p>
      <p>
        {text} {obstacle}
      </p>
      {code && <code>{code}</code>}
      {code.includes('match:') && <p class="muted note">A match needs the full entry, not lite.</p>}
      {note && <p class="muted note">{note}</p>}
      {code && (
        <div class="holdup">
          {!obstacle && (
            <Button
              icon={isApplied ? 'check' : 'play'}
              label={apply}
              hint="Give this lane the option until the page reloads"
              class={isApplied ? '' : 'on'}
              onClick={() => onApply(advice)}
            >
              {apply}
            </Button>
          )}
          <Button icon="copy" label="Copy" onClick={copy}>
            Copy
          </Button>
          <span class="muted" aria-live="polite">
            {copied?.code === code && copied.note}
          </span>
        </div>
      )}
    </article>
  );
}
