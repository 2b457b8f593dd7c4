/**
 * Shortens internal property names in the build, which no app's minifier can do. It saves each entry about a
 * kilobyte, and lets the source use long names. The ES modules' source maps have the real ones.
 */
import MagicString from 'magic-string';
import { type ESTree, type Plugin, parseSync, Visitor } from 'vite';
import internalNames from './vite.internal-names.json' with { type: 'json' };

/** In the order in which minifiers use them, which compresses best. */
const LETTERS = 'etnriaoscludfpmhgvybxSCwTEDOkAjMNPFILRzBVHUWGKqJYXZQ';

/** The names of one or two letters that the source uses itself. */
const TAKEN = ['at', 'id', 'fn', 'of', 'to'];

/** Single letters go to the first names in the list, which are the most used. */
const SUPPLY = ['', ...LETTERS]
  .flatMap((second) => [...LETTERS].map((first) => first + second))
  .filter((name) => !TAKEN.includes(name));

/** The same in every module and build, since the panel's own bundle reaches into the core's. */
const shortNamesOf = (names: string[]): Map<string, string | undefined> =>
  new Map(names.map((name, index) => [name, SUPPLY[index]]));
const IN_CORE = shortNamesOf(internalNames.core);
const IN_PANEL = shortNamesOf(internalNames.panel);

/** The panel has a list of its own, as it calls methods of the DOM that share a name with the core's. */
function namesFor(path: string): Map<string, string | undefined> | undefined {
  if (!/^\/lib\/[^?]*\.tsx?$/.test(path)) return undefined;
  const isPanel = path.startsWith('/lib/devtools/') && !path.endsWith('/simulation/simulate.ts');
  return isPanel ? IN_PANEL : IN_CORE;
}

/** The minifier's own `mangleProps` would drop the `@__PURE__` comments, on which an app's tree shaking depends. */
function shorten(id: string, source: string, names: Map<string, string | undefined>): MagicString {
  const text = new MagicString(source);
  function rename(key: ESTree.Node, node: { computed: boolean; shorthand?: boolean }): void {
    const short = key.type === 'Identifier' && !node.computed && names.get(key.name);
    if (short) text.update(key.start, key.end, node.shorthand ? `${short}: ${key.name}` : short, { storeName: true });
  }
  new Visitor({
    MemberExpression: (node) => rename(node.property, node),
    Property: (node) => rename(node.key, node),
    PropertyDefinition: (node) => rename(node.key, node),
    MethodDefinition: (node) => rename(node.key, node),
  }).visit(parseSync(id, source, { lang: 'js' }).program);
  return text;
}

export function shortNames(root: string): Plugin {
  return {
    name: 'short-names',
    apply: 'build',
    enforce: 'post',
    transform(source, id) {
      const names = id.startsWith(root) && namesFor(id.slice(root.length));
      if (!names) return undefined;
      const text = shorten(id, source, names);
      return { code: text.toString(), map: text.generateMap({ hires: 'boundary' }) };
    },
  };
}
