import type { JSX } from 'preact';
import { useId, useLayoutEffect, useState } from 'preact/hooks';
import { formatNumber } from '../format.js';

interface NumberFieldProps {
  label: string;
  unit: string;
  min: number;
  max: number;
  value: number;
  onChange: (value: number) => void;
}

/**
 * A whole number in a range. It takes effect on Enter or on leaving the field, since typing 1000 passes through 1.
 * The input is text, because a number input hides what was typed once it is no number.
 */
export function NumberField({ label, unit, min, max, value, onChange }: NumberFieldProps): JSX.Element {
  const id = useId();
  const [draft, setDraft] = useState<string | null>(null);
  // biome-ignore lint/correctness/useExhaustiveDependencies: a new value, which may be the panel's, ends the draft
  useLayoutEffect(() => setDraft(null), [value]);

  function parse(text: string): number | undefined {
    const number = /^\s*(\d+|\d{1,3}(,\d{3})+)\s*$/.test(text) ? Number(text.replaceAll(',', '')) : Number.NaN;
    return number >= min && number <= max ? number : undefined;
  }

  function commit(next: number): void {
    if (next !== value) onChange(next);
  }

  const isBad = draft !== null && parse(draft) === undefined;
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <div class="input">
        <input
          id={id}
          type="text"
          inputMode="numeric"
          autocomplete="off"
          value={draft ?? String(value)}
          aria-invalid={isBad}
          aria-describedby={`${id}-unit ${id}-problem`}
          onInput={({ currentTarget }) => setDraft(currentTarget.value)}
          onChange={({ currentTarget }) => commit(parse(currentTarget.value) ?? value)}
        />
        <span id={`${id}-unit`}>{unit}</span>
      </div>
      <p id={`${id}-problem`} class="problem" aria-live="polite">
        {isBad &&
          `Enter a whole number from ${formatNumber(min)} to ${formatNumber(max)}. Still using ${formatNumber(value)}.`}
      </p>
    </div>
  );
}
