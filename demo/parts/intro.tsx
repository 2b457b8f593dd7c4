import type { ComponentChildren, JSX } from 'preact';

interface IntroProps {
  title: ComponentChildren;
  action?: ComponentChildren;
  children: ComponentChildren;
}

/** A scene's claim, how to try it, and the button that does. */
export function Intro({ title, action, children }: IntroProps): JSX.Element {
  return (
    <div class="intro">
      <div>
        <h1 tabIndex={-1}>{title}</h1>
        <p class="lead">{children}</p>
      </div>
      {action && <div class="action">{action}</div>}
    </div>
  );
}

interface RunButtonProps {
  busy: boolean;
  onClick: () => void;
  children: ComponentChildren;
}

/** It is never `disabled`, which would drop the keyboard's focus in the middle of a run. */
export function RunButton({ busy, onClick, children }: RunButtonProps): JSX.Element {
  return (
    <button type="button" class="button primary large" aria-disabled={busy} onClick={busy ? undefined : onClick}>
      <svg viewBox="0 0 16 16" aria-hidden="true">
        {busy ? <circle class="spinner" cx="8" cy="8" r="6" /> : <path d="M4 2.5v11L13.5 8z" />}
      </svg>
      {children}
    </button>
  );
}
