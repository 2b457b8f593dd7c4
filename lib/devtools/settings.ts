/** What a floating panel remembers between visits. */
export interface Settings {
  open: boolean;
  height: number;
}

export const MIN_HEIGHT = 240;
const DEFAULT_HEIGHT = 420;
const STORAGE_KEY = 'throttled-fetch:devtools';
const FORMAT_VERSION = 1;

function readStored(): Record<string, unknown> {
  try {
    return Object(JSON.parse(localStorage.getItem(STORAGE_KEY) ?? '{}'));
  } catch {
    return {};
  }
}

/** The stored settings, with the default for whatever is missing, corrupt or out of reach. */
export function loadSettings(): Settings {
  const stored = readStored();
  const { open, height } = stored.version === FORMAT_VERSION ? stored : ({} as typeof stored);
  return {
    open: open === true,
    height: Number.isFinite(height) ? Math.max(MIN_HEIGHT, height as number) : DEFAULT_HEIGHT,
  };
}

export function saveSettings({ open, height }: Settings): void {
  const { version } = readStored();
  // A newer panel on the same origin would lose what this one doesn't understand.
  if (typeof version === 'number' && version > FORMAT_VERSION) return;
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify({ version: FORMAT_VERSION, open, height }));
  } catch {
    // Storage is blocked or full, so the settings last as long as the page.
  }
}
