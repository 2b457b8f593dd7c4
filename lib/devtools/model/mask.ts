// Text is masked as it is recorded, so no view and no export can leak what it never had.

const MASK = '***';
const MAX_LENGTH = 2000;
const SECRET_PART =
  /token|secret|passw|passphrase|signature|credential|authoriz|assertion|sess(ion)?id|(api|access|app|private)key/;
const SECRET_WORD =
  /(^|[^a-z])(key|sig|sign|auth|pass|pwd|jwt|otp|hmac|sid|session|ticket|bearer)([^a-z]|$)|^(code|appid)$/;

function decode(text: string): string {
  // decodeURIComponent would throw on one stray percent sign, and names that matter are ASCII.
  return text.replace(/%([0-7][\da-f])/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

function isSecretName(name: string): boolean {
  const words = decode(name)
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .toLowerCase();
  return SECRET_PART.test(words) || SECRET_WORD.test(words);
}

/** Whether a value wraps a secret of its own, as a redirect URL or a JSON parameter can. */
function wrapsSecret(value: string): boolean {
  const inner = decode(decode(value));
  if (/\/\/[^/?#@]*@/.test(inner)) return true;
  return [...inner.matchAll(/(?<![\w.-])([\w.-]+)(?:=|":)/g)].some(([, name = '']) => isSecretName(name));
}

/** Hides what looks like a secret in a URL, or in text that may quote one. */
export function maskText(text: string): string {
  const masked = text
    .replace(/^(data:[^,]*,).+/is, '$1…')
    .replace(/:\/\/[^/?#\s]*@/g, `://${MASK}@`)
    .replace(/\b([Bb]earer|Basic|[Tt]oken)( |%20)(?![a-z]+(?![\w~+/=-]))[\w.~+/=-]{8,}/g, `$1$2${MASK}`)
    .replace(/(?<![\w-])eyJ[\w-]+\.[\w-]+\.[\w-]*/g, MASK)
    .replace(/(?<![\w.%[\]-])([\w.%[\]-]+)=([^&#\s]+)/g, (pair, name: string, value: string) =>
      isSecretName(name) || wrapsSecret(value) ? `${name}=${MASK}` : pair,
    )
    .replace(/"([\w.-]+)"(: ?)"[^"]*"/g, (pair, name: string, colon: string) =>
      isSecretName(name) ? `"${name}"${colon}"${MASK}"` : pair,
    );
  return masked.length > MAX_LENGTH ? `${masked.slice(0, MAX_LENGTH)}…` : masked;
}

/** Like `maskText`. A lane is often keyed by a bare API key, so long random-looking words outside a host go too. */
export function maskLaneKey(key: string): string {
  return maskText(key).replace(/:\/\/[\w.-]+|[\w+=-]{20,}/g, (word) =>
    !word.startsWith(':') && /\d|[a-z][A-Z]/.test(word) ? MASK : word,
  );
}
