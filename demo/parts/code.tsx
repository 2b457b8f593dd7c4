import type { JSX } from 'preact';

/** Enough of JavaScript for the snippets on this page. A group's name is its class. */
const TOKEN =
  /(?<comment>\/\/.*)|(?<string>'[^']*')|(?<keyword>\b(?:const|await|import|from)\b)|(?<number>\b\d+\b)|(?<call>\w+(?=\())|\w+|./g;

function highlight(source: string): (JSX.Element | string)[] {
  return [...source.matchAll(TOKEN)].map(({ 0: text, index, groups = {} }) => {
    const kind = Object.keys(groups).find((name) => groups[name]);
    return kind ? (
      <span key={index} class={kind}>
        {text}
      </span>
    ) : (
      text
    );
  });
}

export function Code({ lines }: { lines: readonly string[] }): JSX.Element {
  return (
    <pre class="code">
      {lines.map((line, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: lines repeat, and never move
        <code key={index}>{highlight(line)}</code>
      ))}
    </pre>
  );
}
