import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { type Filter, stateFilters, targetsOf } from '../model/filter.js';
import type { Scope, Source } from '../model/records.js';
import type { PanelControls } from '../options.js';
import { Button } from './icon.js';

const MAX_LISTED_LANES = 100;

interface ActionsProps {
  sources: readonly Source[];
  scope: Scope | null;
  onDone: () => void;
  children: ComponentChildren;
}

/** The controls. They act on the chosen lane or instance, or on all. */
export function Actions({ sources, scope, onDone, children }: ActionsProps): JSX.Element {
  const targets = targetsOf(scope, sources);
  const act = (action: (controls: PanelControls) => void): void => {
    for (const { controls } of targets) action(controls());
    onDone();
  };
  const paused = targets.some((target) => target.paused);
  const intervals = new Set(targets.filter(({ isAdjustable }) => isAdjustable).map(({ interval }) => interval));
  return (
    <div class="actions">
      <Button
        icon={paused ? 'play' : 'pause'}
        label={paused ? 'Resume' : 'Pause'}
        hint={paused ? 'Let calls start again' : 'Let calls queue up without starting'}
        class={`steady ${paused ? 'on' : ''}`}
        onClick={() => act((controls) => (paused ? controls.resume() : controls.pause()))}
      >
        {paused ? 'Resume' : 'Pause'}
      </Button>
      <Button
        icon="penalty"
        label="Penalty"
        hint="Make the next gap the penalty interval"
        onClick={() => act((controls) => controls.penalty())}
      >
        Penalty
      </Button>
      <Button
        icon="skip"
        label="Skip"
        hint="Waive the next interval or penalty"
        onClick={() => act((controls) => controls.skip())}
      >
        Skip
      </Button>
      <Button
        icon="cancel"
        label="Cancel all"
        hint="Cancel every waiting call"
        onClick={() => act((controls) => controls.cancel())}
      >
        Cancel all
      </Button>
      {children}
      {intervals.size > 0 && (
        <IntervalField
          value={intervals.size === 1 ? String([...intervals][0]) : ''}
          onChange={(interval) => act((controls) => controls.configure?.({ interval }))}
        />
      )}
    </div>
  );
}

function IntervalField({ value, onChange }: { value: string; onChange: (interval: number) => void }): JSX.Element {
  // The panel redraws many times a second, which would overwrite what is being typed.
  const [draft, setDraft] = useState<string | null>(null);
  const commit = (input: HTMLInputElement): void => {
    if (draft === null || !input.validity.valid) return;
    onChange(input.valueAsNumber);
    setDraft(null);
  };
  return (
    <label class="interval">
      Interval
      <input
        type="number"
        min={0}
        step="any"
        required={draft !== null}
        placeholder="mixed"
        value={draft ?? value}
        onInput={({ currentTarget }) => setDraft(currentTarget.value)}
        onChange={({ currentTarget }) => commit(currentTarget)}
        onBlur={() => setDraft(null)}
        onKeyDown={({ key, currentTarget }) => {
          if (key === 'Enter' && currentTarget.reportValidity()) commit(currentTarget);
          if (key === 'Escape') setDraft(null);
        }}
      />
      ms
    </label>
  );
}

interface FiltersProps {
  sources: readonly Source[];
  filter: Filter;
  routes: readonly string[];
  byState: boolean;
  onChange: (filter: Filter) => void;
}

const scopeId = (scope: Scope | null): string => String((scope?.lane ?? scope?.source)?.id ?? '');

function scopeChoices(sources: readonly Source[], chosen: Scope | null): { scope: Scope | null; label: string }[] {
  const several = sources.length > 1;
  const choices = sources.flatMap((source) => {
    const lanes = source.instance.lane ? [...source.lanes.values()].slice(0, MAX_LISTED_LANES) : [];
    // The chosen lane stays on offer after it is forgotten, in place of a later record of it.
    const kept = chosen?.source === source ? chosen.lane : null;
    if (kept && !lanes.includes(kept)) lanes.push(kept);
    return [
      ...(several ? [{ scope: { source, lane: null }, label: source.label }] : []),
      ...lanes
        .filter((lane) => lane === kept || lane.key !== kept?.key)
        .map((lane) => ({ scope: { source, lane }, label: several ? `${source.label} · ${lane.label}` : lane.label })),
    ];
  });
  return [{ scope: null, label: 'All lanes' }, ...choices];
}

export function Filters({ sources, filter, routes, byState, onChange }: FiltersProps): JSX.Element {
  const choices = scopeChoices(sources, filter.scope);
  // The chosen route stays on offer after its calls are forgotten.
  const offered = [...new Set(['', ...routes, filter.route ?? ''])];
  return (
    <div class="filters">
      <input
        type="search"
        aria-label="Filter"
        placeholder="Filter"
        spellcheck={false}
        value={filter.text}
        onInput={({ currentTarget }) => onChange({ ...filter, text: currentTarget.value })}
        onKeyDown={({ key, isComposing }) => key === 'Escape' && !isComposing && onChange({ ...filter, text: '' })}
      />
      <select
        aria-label="Lane"
        title="The lane to show and to act on"
        value={scopeId(filter.scope)}
        onInput={({ currentTarget }) =>
          onChange({ ...filter, scope: choices[currentTarget.selectedIndex]?.scope ?? null })
        }
      >
        {choices.map(({ scope, label }) => (
          <option key={scopeId(scope)} value={scopeId(scope)}>
            {label}
          </option>
        ))}
      </select>
      {(routes.length > 1 || !!filter.route) && (
        <select
          aria-label="Route"
          value={filter.route ?? ''}
          onInput={({ currentTarget }) => onChange({ ...filter, route: currentTarget.value })}
        >
          {offered.map((route) => (
            <option key={route} value={route}>
              {route || 'All routes'}
            </option>
          ))}
        </select>
      )}
      <select
        aria-label="State"
        disabled={!byState}
        value={byState ? filter.state : 'All states'}
        onInput={({ currentTarget }) => onChange({ ...filter, state: currentTarget.value as Filter['state'] })}
      >
        {Object.keys(stateFilters).map((state) => (
          <option key={state}>{state}</option>
        ))}
      </select>
    </div>
  );
}
