/** A member of a structured header's list (RFC 9651). Strings keep their quotes, so that they never pass for numbers. */
export interface Member {
  item: string;
  params: Map<string, string>;
}

/** Splits at each separator outside strings and inner lists, in one pass. */
function split(text: string, separator: string): string[] {
  const parts: string[] = [];
  let start = 0;
  let inString = false;
  let hasEscapes = false;
  let inList = false;
  for (let index = 0; index < text.length; index++) {
    const char = text[index];
    if (inString) {
      if (char === '\\' && hasEscapes) index++;
      else if (char === '"') inString = false;
    } else if (char === '"') {
      inString = true;
      hasEscapes = text[index - 1] !== '%';
    } else if (char === '(' || char === ')') inList = char === '(';
    else if (char === separator && !inList) {
      parts.push(text.slice(start, index).trim());
      start = index + 1;
    }
  }
  return [...parts, text.slice(start).trim()];
}

/** Reads `key=value` pairs. */
export function readPairs(pairs: string[]): Map<string, string> {
  return new Map(
    pairs.map((pair) => {
      const equals = pair.indexOf('=');
      return equals < 0 ? [pair, ''] : [pair.slice(0, equals), pair.slice(equals + 1)];
    }),
  );
}

/** Reads a list leniently: real servers put spaces where the grammar has none. */
export function readList(text: string | null): Member[] {
  if (!text) return [];
  return split(text, ',').map((member) => {
    const [item = '', ...params] = split(member, ';');
    return { item, params: readPairs(params) };
  });
}

/** The text of a string or a token. */
export function unquote(item: string): string {
  return item.startsWith('"') ? item.slice(1, -1).replace(/\\(.)/g, '$1') : item;
}

/** `5;w=60, 9;w=3600` becomes `5, 9`. */
export const withoutParameters = (text: string | undefined): string | undefined => text?.replace(/;[^,]*/g, '');
