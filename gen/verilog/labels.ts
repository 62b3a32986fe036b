// The `localparam`s of one module: every member of each enumeration that it uses.
import type { ConstantNode, Encoding } from '../../hw/hdl/netlist.js';
import { keyOf } from './encodings.js';
import type { Scope } from './names.js';
import { literal, paragraphs, range } from './text.js';

export class Labels {
  private readonly parameters = new Map<string, string[]>();
  private readonly unused = new Set<string>();
  private undeclared: string[][] = [];

  constructor(private readonly scope: Scope) {}

  /** The constant's name, or else its number. */
  show({ value, width, encoding }: ConstantNode): string {
    const name = encoding && this.parametersOf(encoding, width)[Number(value)];
    if (!name) return literal(value, width);
    this.unused.delete(name);
    return name;
  }

  /** Declares the enumerations that have come into use since the last call, and lists their members that have not. */
  takeDeclarations(): { lines: string[]; unused: string[] } {
    const inOrder = this.undeclared.sort(([a], [b]) => (nameIn(a) < nameIn(b) ? -1 : 1));
    const taken = { lines: paragraphs(inOrder), unused: [...this.unused] };
    this.undeclared = [];
    this.unused.clear();
    return taken;
  }

  private parametersOf(encoding: Encoding, width: number): string[] {
    const key = `${width} ${keyOf(encoding)}`;
    let names = this.parameters.get(key);
    if (names) return names;
    const prefix = encoding.name === undefined ? '' : `${encoding.name}_`;
    names = encoding.names
      .slice(0, 2 ** width)
      .map((member) => this.scope.numbered(identifier(prefix + member)));
    this.parameters.set(key, names);
    for (const name of names) this.unused.add(name);
    this.undeclared.push(names.map((name, i) => `localparam ${range(width)}${name} = ${literal(i, width)};`));
    return names;
  }
}

const nameIn = (declaration: string) => declaration.replace(/^localparam (\[.*?\] )?/, '');

/** A member's name may be any text. */
export const identifier = (text: string): string =>
  text
    .slice(0, 100)
    .replace(/\W/g, '_')
    .replace(/^(?=\d|$)/, '_');
