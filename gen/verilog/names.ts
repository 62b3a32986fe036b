// Verilog names. Each is its author's, with underscores added only where it is reserved. An escaped identifier
// would not do: Verilator refuses some keywords even behind a backslash.
import { InputError } from '../../hw/errors.js';
import type { Definition, Named, Sram } from '../../hw/hdl/netlist.js';
import { definitionsOf, signalsOf } from '../../hw/hdl/traverse.js';
import { Encodings } from './encodings.js';
import { RESERVED_WORDS } from './keywords.js';
import { SRAM_NAMES, sramShape } from './sram.js';

/** Takes `wanted`, or the nearest name that is free. */
function claim(taken: Set<string>, wanted: string, reserved: (name: string) => boolean): string {
  let name = wanted;
  while (taken.has(name) || RESERVED_WORDS.has(name) || reserved(name)) name += '_';
  taken.add(name);
  return name;
}

/** The names inside one module. */
export class Scope {
  private readonly taken = new Set(['clock', 'reset']);
  private readonly names = new Map<Named, string>();
  private readonly counts = new Map<string, number>();

  /** Verilator takes a signal that has the name of an instance round it, one of `outer`, to hide that instance. */
  constructor(
    definition: Definition,
    private readonly outer: ReadonlySet<string>,
  ) {
    const { memories, instances, counters } = definition;
    const srams = new Set<Named>(memories.filter((memory) => memory.kind === 'sram'));
    const reserved = (item: Named, name: string) =>
      outer.has(name) || (srams.has(item) && SRAM_NAMES.test(name));
    const items = [...signalsOf(definition), ...memories, ...instances, ...counters];
    const keeps = (item: Named) => !RESERVED_WORDS.has(item.name) && !reserved(item, item.name);
    for (const item of [...items.filter(keeps), ...items.filter((item) => !keeps(item))])
      this.names.set(
        item,
        claim(this.taken, item.name, (name) => reserved(item, name)),
      );
  }

  of(item: Named): string {
    return this.names.get(item)!;
  }

  /** A name for something that the author did not name. */
  fresh(wanted: string): string {
    return claim(this.taken, wanted, (name) => this.outer.has(name));
  }

  /** The same, where many may want one name: the second gains `_2`. */
  numbered(wanted: string): string {
    const count = (this.counts.get(wanted) ?? (this.taken.has(wanted) ? 1 : 0)) + 1;
    this.counts.set(wanted, count);
    return this.fresh(count > 1 ? `${wanted}_${count}` : wanted);
  }
}

export const sramsOf = (definition: Definition): Sram[] =>
  definition.memories.filter((memory) => memory.kind === 'sram');

const MAX_PREFIX_LENGTH = 40;

/** Returns it. `place` names it in an error. */
export function checkPrefix(prefix: unknown, place: string): string {
  if (typeof prefix === 'string' && /^([A-Za-z_]\w*)?$/.test(prefix) && prefix.length <= MAX_PREFIX_LENGTH)
    return prefix;
  throw new InputError(
    `${place} cannot be ${JSON.stringify(prefix)?.slice(0, 60)}: give up to ${MAX_PREFIX_LENGTH} letters, digits and underscores, not starting with a digit`,
  );
}

/** The names of a whole design. Every module's starts with `prefix`. */
export class DesignNames {
  private readonly modules = new Map<Definition | string, string>();
  private readonly scopes = new Map<Definition, Scope>();
  private knownEncodings?: Encodings;

  constructor(
    private readonly top: Definition,
    prefix = '',
  ) {
    const parentsFirst = definitionsOf(top).reverse();
    // Modules name files, and some file systems ignore case.
    const files = new Set<string>();
    const addModule = (key: Definition | string, wanted: string) => {
      const name = claim(new Set(), prefix + wanted, (each) => files.has(each.toLowerCase()));
      files.add(name.toLowerCase());
      this.modules.set(key, name);
    };
    for (const definition of parentsFirst) addModule(definition, definition.name);
    for (const shape of new Set(parentsFirst.flatMap(sramsOf).map(sramShape))) addModule(shape, shape);

    const outer = new Map(parentsFirst.map((definition) => [definition, new Set<string>()]));
    outer.get(top)!.add(this.module(top));
    for (const definition of parentsFirst) {
      const scope = new Scope(definition, outer.get(definition)!);
      this.scopes.set(definition, scope);
      for (const child of definition.instances) outer.get(child.definition)!.add(scope.of(child));
    }
  }

  get encodings(): Encodings {
    return (this.knownEncodings ??= new Encodings(this.top));
  }

  module(definition: Definition): string {
    return this.modules.get(definition)!;
  }

  /** SRAMs of one shape share a module. */
  sramModule(sram: Sram): string {
    return this.modules.get(sramShape(sram))!;
  }

  inside(definition: Definition): Scope {
    return this.scopes.get(definition)!;
  }
}
