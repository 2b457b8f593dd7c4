import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Limit } from 'throttled-fetch/lite';
import { FULL, importFrom, LITE } from '../../entries.js';
import type { MockServer, ServerSettings } from '../../mock/server.js';
import { Code } from '../../parts/code.js';
import { NumberField } from '../../parts/number-field.js';
import type { Client } from './client.js';

const MINUTE = 60_000;

function LimitFields({ limit, onChange }: { limit: Limit; onChange: (limit: Limit) => void }): JSX.Element {
  return (
    <>
      <NumberField
        label="Limit"
        unit="calls"
        min={1}
        max={1000}
        value={limit.max}
        onChange={(max) => onChange({ ...limit, max })}
      />
      <NumberField
        label="Window"
        unit="ms"
        min={100}
        max={MINUTE}
        value={limit.per}
        onChange={(per) => onChange({ ...limit, per })}
      />
    </>
  );
}

export function ClientFields({ client: { settings, change } }: { client: Client }): JSX.Element {
  return (
    <fieldset class="fields">
      <legend>Client</legend>
      <NumberField
        label="Interval"
        unit="ms"
        min={0}
        max={MINUTE}
        value={settings.interval}
        onChange={(interval) => change({ interval })}
      />
      <NumberField
        label="Penalty adds"
        unit="ms"
        min={1}
        max={MINUTE}
        value={settings.penalty}
        onChange={(penalty) => change({ penalty })}
      />
      <LimitFields limit={settings.limits[0]} onChange={(limit) => change({ limits: [limit] })} />
    </fieldset>
  );
}

export function ServerFields({ server }: { server: MockServer }): JSX.Element {
  const [settings, setSettings] = useState(server.settings);

  function change(changes: Partial<ServerSettings>): void {
    server.settings = { ...server.settings, ...changes };
    setSettings(server.settings);
  }

  return (
    <fieldset class="fields">
      <legend>Mock server</legend>
      <LimitFields limit={settings.limit} onChange={(limit) => change({ limit })} />
      <NumberField
        label="Mean latency"
        unit="ms"
        min={0}
        max={5000}
        value={settings.latency}
        onChange={(latency) => change({ latency })}
      />
    </fieldset>
  );
}

/** The choice of entry, and the import that makes it. */
export function EntryChoice({ client: { entry, switchTo } }: { client: Client }): JSX.Element {
  const isFull = entry === FULL;
  return (
    <div class="card entry">
      <label class="choice">
        <input type="checkbox" checked={isFull} onChange={() => switchTo(isFull ? LITE : FULL)} />
        <b>Use the full entry</b>
        <span class="note">It changes settings while calls wait. On lite, a change empties the queue.</span>
      </label>
      <Code lines={[importFrom(entry)]} />
    </div>
  );
}
