// What synthesis and timing need of the cells in a Liberty file, in picoseconds and femtofarads whatever its units.
import type { Table } from './delay-table.js';
import {
  attributeOf,
  groupsOf,
  libertyError,
  parseLiberty,
  type Group,
  type LibertyFile,
} from './liberty-syntax.js';

/** Indexes what comes in pairs. */
export const EDGES = [0, 1] as const;
export const EDGE_NAMES = ['rise', 'fall'] as const;
type ByEdge<T> = readonly T[];

export interface Arc {
  readonly from: string;
  /** `positive_unate`, `negative_unate` or `non_unate`. */
  readonly sense: string;
  /** By the output's edge. */
  readonly delay: ByEdge<Table | undefined>;
  readonly transition: ByEdge<Table | undefined>;
}

export interface InputPin {
  readonly name: string;
  readonly femtofarads: ByEdge<number>;
  readonly setup: ByEdge<readonly Table[]>;
}

export interface OutputPin {
  readonly name: string;
  readonly function: string;
  /** A flip-flop has only those from its clock. */
  readonly arcs: readonly Arc[];
}

export interface Cell {
  readonly name: string;
  readonly area: number;
  readonly inputs: readonly InputPin[];
  readonly outputs: readonly OutputPin[];
  readonly flipFlop?: { readonly state: readonly string[]; readonly functions: Record<string, string> };
  /** It is a gate or a flip-flop that Yosys can map to, and the library keeps it for no special purpose. */
  readonly forLogic: boolean;
}

/** ABC maps to no wider gate. */
const MAX_GATE_INPUTS = 6;
const PLAIN_NAME = /^[A-Za-z_]\w*$/;
const FLIP_FLOP_FUNCTIONS = ['clocked_on', 'next_state', 'clear', 'preset'];
const SPECIAL_FLAGS = [
  'dont_use',
  'always_on',
  'pad_cell',
  'is_macro_cell',
  'is_isolation_cell',
  'is_level_shifter',
];
const SPECIAL_ATTRIBUTES = ['clock_gating_integrated_cell', 'retention_cell', 'switch_cell_type'];
const SPECIAL_GROUPS = ['latch', 'latch_bank', 'ff_bank', 'statetable', 'bus', 'bundle'];
const TABLES = EDGE_NAMES.flatMap((edge) => [`cell_${edge}`, `${edge}_transition`, `${edge}_constraint`]);
const WANTED = new Set(['library', 'lu_table_template', 'cell', 'ff', 'pin', 'timing']);
for (const kind of [...TABLES, ...SPECIAL_GROUPS]) WANTED.add(kind);

const PICOSECONDS = new Map(Object.entries({ fs: 1e-3, ps: 1, ns: 1e3, us: 1e6 }));
const FEMTOFARADS = new Map(Object.entries({ ff: 1, pf: 1e3 }));
const LOAD = 'total_output_net_capacitance';
const X_VARIABLES = ['input_net_transition', 'constrained_pin_transition'];
const Y_VARIABLES = [LOAD, 'related_pin_transition'];

class CellReader {
  private readonly picoseconds: number;
  private readonly femtofarads: number;
  private readonly templates: Map<string, Group>;

  constructor(
    private readonly file: LibertyFile,
    private readonly library: Group,
  ) {
    this.picoseconds = this.unit('time_unit', '1ns', PICOSECONDS);
    this.femtofarads = this.unit('capacitive_load_unit', '1pf', FEMTOFARADS);
    this.templates = new Map(groupsOf(library, 'lu_table_template').map((each) => [each.names[0], each]));
  }

  private unit(name: string, standard: string, scales: ReadonlyMap<string, number>): number {
    const given = this.library.attributes.get(name)?.join('') ?? standard;
    const [, count, unit] = /^([\d.]+) *(\w+)$/.exec(given.toLowerCase()) ?? [];
    const scale = Number(count) * (scales.get(unit) ?? NaN);
    if (scale > 0) return scale;
    throw this.error(this.library, `its ${name} is not in ${[...scales.keys()].join(' or ')}`);
  }

  private error(group: Group, problem: string): Error {
    return libertyError(this.file, group.offset, problem);
  }

  private numbers(group: Group, name: string): number[] | undefined {
    const words = group.attributes.get(name)?.flatMap((text) => text.match(/[^\s,\\]+/g) ?? []);
    const numbers = words?.map(Number);
    if (!numbers || (numbers.length > 0 && numbers.every(Number.isFinite))) return numbers;
    throw this.error(group, `the ${name} of this ${group.kind} is not in numbers`);
  }

  private number(group: Group, name: string): number | undefined {
    const [number, ...more] = this.numbers(group, name) ?? [];
    if (more.length > 0) throw this.error(group, `the ${name} of this ${group.kind} is not one number`);
    return number;
  }

  /** The longest path sees a pin's largest capacitance. */
  private topOfRange(group: Group, name: string): number | undefined {
    const range = this.numbers(group, name);
    if (range && range.length !== 2)
      throw this.error(group, `the ${name} of this ${group.kind} is not two numbers`);
    return range && Math.max(...range);
  }

  /** A table over anything but transition times and a load counts as missing. */
  private table(timing: Group, kind: string): Table | undefined {
    const [group] = groupsOf(timing, kind);
    if (!group) return undefined;
    const template = this.templates.get(group.names[0]);
    if (!template && group.names[0] !== 'scalar') throw this.error(group, "this table's template is missing");
    const axes = [1, 2, 3].flatMap((i) => {
      const variable = attributeOf(template, `variable_${i}`);
      if (!template || !variable) return [];
      const points = this.numbers(group, `index_${i}`) ?? this.numbers(template, `index_${i}`) ?? [];
      if (points.some((point, at) => at > 0 && point <= points[at - 1]))
        throw this.error(group, `this table's index_${i} does not ascend`);
      const scale = variable === LOAD ? this.femtofarads : this.picoseconds;
      return { variable, points: points.map((point) => point * scale) };
    });
    const values = this.numbers(group, 'values') ?? [];
    const size = axes.reduce((product, { points }) => product * points.length, 1);
    if (values.length !== size || size === 0)
      throw this.error(group, `this table has ${values.length} values, and its indices need ${size}`);
    const [x, y] = [X_VARIABLES, Y_VARIABLES].map((known) => axes.find((on) => known.includes(on.variable)));
    if (axes.some((axis) => axis !== x && axis !== y)) return undefined;
    const [xs, ys] = [x?.points ?? [0], y?.points ?? [0]];
    const at = (i: number, j: number) => (axes[0] === x ? i * ys.length + j : j * xs.length + i);
    return { x: xs, y: ys, values: xs.map((_, i) => ys.map((_, j) => values[at(i, j)] * this.picoseconds)) };
  }

  private timings(pin: Group, types: RegExp): Group[] {
    return groupsOf(pin, 'timing').filter((each) =>
      types.test(attributeOf(each, 'timing_type') ?? 'combinational'),
    );
  }

  private input(pin: Group, name: string): InputPin {
    const plain = this.number(pin, 'capacitance') ?? this.number(this.library, 'default_input_pin_cap') ?? 0;
    const setups = this.timings(pin, /^setup_/);
    return {
      name,
      femtofarads: EDGE_NAMES.map(
        (edge) =>
          (this.topOfRange(pin, `${edge}_capacitance_range`) ??
            this.number(pin, `${edge}_capacitance`) ??
            plain) * this.femtofarads,
      ),
      setup: EDGE_NAMES.map((edge) => setups.flatMap((each) => this.table(each, `${edge}_constraint`) ?? [])),
    };
  }

  private output(pin: Group, name: string, clocked: boolean): OutputPin {
    const arcs = this.timings(pin, clocked ? /_edge$/ : /^combinational/).flatMap((timing) =>
      (attributeOf(timing, 'related_pin')?.match(/\S+/g) ?? []).map((from) => ({
        from,
        sense: attributeOf(timing, 'timing_sense') ?? 'non_unate',
        delay: EDGE_NAMES.map((edge) => this.table(timing, `cell_${edge}`)),
        transition: EDGE_NAMES.map((edge) => this.table(timing, `${edge}_transition`)),
      })),
    );
    return { name, function: attributeOf(pin, 'function') ?? '', arcs };
  }

  cell(group: Group): Cell {
    const [name = ''] = group.names;
    const area = this.number(group, 'area') ?? 0;
    const [ff] = groupsOf(group, 'ff');
    const pins = (direction: string) =>
      groupsOf(group, 'pin')
        .filter((pin) => attributeOf(pin, 'direction') === direction)
        .flatMap((pin) => pin.names.map((each) => [pin, each] as const));
    const [inputs, outputs] = [pins('input'), pins('output')];
    const functions = FLIP_FLOP_FUNCTIONS.flatMap((key) => {
      const text = attributeOf(ff, key);
      return text === undefined ? [] : [[key, text] as const];
    });
    const variables = [...inputs.map(([, pin]) => pin), ...(ff?.names ?? [])];
    const expressions = [
      ...outputs.map(([pin]) => attributeOf(pin, 'function') ?? ''),
      ...functions.map(([, text]) => text),
    ];
    const special =
      SPECIAL_FLAGS.some((flag) => attributeOf(group, flag)?.toLowerCase() === 'true') ||
      SPECIAL_ATTRIBUTES.some((key) => group.attributes.has(key)) ||
      group.groups.some(({ kind }) => SPECIAL_GROUPS.includes(kind)) ||
      outputs.some(([pin]) => pin.attributes.has('three_state'));
    const mappable =
      (ff ? outputs.length > 0 : outputs.length === 1 && inputs.length <= MAX_GATE_INPUTS) &&
      [name, ...variables, ...outputs.map(([, pin]) => pin)].every((each) => PLAIN_NAME.test(each)) &&
      expressions.every((text) => text.match(/[^\s!'^*&+|()]+/g)?.every((word) => variables.includes(word)));
    if (special || !mappable) return { name, area, inputs: [], outputs: [], forLogic: false };
    return {
      name,
      area,
      inputs: inputs.map(([pin, each]) => this.input(pin, each)),
      outputs: outputs.map(([pin, each]) => this.output(pin, each, ff !== undefined)),
      flipFlop: ff && { state: ff.names, functions: Object.fromEntries(functions) },
      forLogic: true,
    };
  }
}

export function readCells(file: LibertyFile): Cell[] {
  const cells = parseLiberty(file, WANTED).flatMap((library) => {
    const reader = new CellReader(file, library);
    return groupsOf(library, 'cell').map((cell) => reader.cell(cell));
  });
  if (cells.length === 0) throw libertyError(file, 0, 'it has no library of cells');
  return cells;
}

/** Whether it has a delay and a transition time for both edges: from each input of a gate, or a flip-flop's clock. */
export function isTimed({ inputs, outputs, flipFlop }: Cell): boolean {
  const complete = (arcs: readonly Arc[]) =>
    EDGES.every((edge) => arcs.some(({ delay, transition }) => delay[edge] && transition[edge]));
  return outputs.every(({ arcs }) =>
    flipFlop
      ? complete(arcs)
      : inputs.every(({ name }) => complete(arcs.filter(({ from }) => from === name))),
  );
}
