// Synthesizes one unit: a definition with all that is in it, except SRAMs and other units.
import type { Definition, NamedNode, Sram } from '../../hw/hdl/netlist.js';
import { moduleText } from '../verilog/module.js';
import { DesignNames, sramsOf } from '../verilog/names.js';
import { sramFile } from '../verilog/sram.js';
import { moduleFile, range } from '../verilog/text.js';
import { narrowed, widthsOnlyWired } from './wiring.js';
import { runScript, statisticsOf, STATISTICS_FILE, YosysFailure, type SynthesisOptions } from './yosys.js';

const NAND_TRANSISTORS = 4;
const FLIP_FLOP = '$_DFF_P_';

export interface GateCount {
  readonly flipFlops: number;
  /** Transistors, flip-flops included, in units of a two-input NAND gate. */
  readonly gateEquivalents: number;
  /** Gates on the longest path between ports, flip-flops, SRAMs and other units. */
  readonly logicDepth: number;
}

export interface UnitSram {
  /** From the unit, like 'tags0' or 'inner.tags0'. */
  readonly path: string;
  readonly sram: Sram;
  readonly module: string;
  readonly text: string;
}

export class Unit {
  readonly name: string;
  readonly sources = new Map<string, string>();
  readonly srams: UnitSram[] = [];
  /** Selects the instances that stay black boxes, in a Yosys script. Empty if there are none. */
  readonly boxes: string;

  constructor(
    readonly definition: Definition,
    isUnit: (definition: Definition) => boolean,
  ) {
    const names = new DesignNames(definition);
    this.name = names.module(definition);
    const boxes = new Set<string>();
    const add = (module: string, text: () => string) => {
      if (!this.sources.has(`${module}.v`)) this.sources.set(`${module}.v`, text());
    };
    const addBox = (module: string, text: () => string) => {
      boxes.add(`t:${module}`);
      add(module, () => blackBox(text()));
    };
    const visit = (each: Definition, prefix: string) => {
      for (const sram of sramsOf(each)) {
        const module = names.sramModule(sram);
        const text = sramFile(module, sram);
        this.srams.push({ path: prefix + sram.name, sram, module, text });
        addBox(module, () => text);
      }
      for (const { definition: child, name } of each.instances)
        if (isUnit(child)) addBox(names.module(child), () => portsOnly(child, names));
        else visit(child, `${prefix}${name}.`);
      add(names.module(each), () => moduleText(each, names, { probes: false }));
    };
    visit(definition, '');
    if (this.srams.length === 0 && definition.instances.every((child) => isUnit(child.definition))) {
      const widths = widthsOnlyWired(definition);
      for (const [file, text] of this.sources) this.sources.set(file, narrowed(text, widths));
    }
    this.boxes = [...boxes].join(' ');
  }

  /** In `netlist`, which is BLIF, the ports of the black boxes are ports of the unit, named like 'tags0.readData'. */
  async countGates(options: SynthesisOptions = {}): Promise<GateCount & { netlist: string }> {
    const { name, boxes, sources } = this;
    const script = [
      ...[...sources.keys()].map((file) => `read_verilog ${file}`),
      `hierarchy -check -top ${name}`,
      'proc',
      'select -assert-none t:$*latch*',
      'flatten -noscopeinfo',
      ...(boxes ? [`setattr -set keep 1 ${boxes}`] : []),
      // State keeps the encoding that the RTL gives it, and register files keep their combinational reads.
      `synth -top ${name} -nofsm -nordff -noshare -noabc`,
      // Yosys has a transistor count only for the plain flip-flop, so enables and resets become gates.
      `dfflegalize -cell ${FLIP_FLOP} x`,
      'abc -g cmos',
      'opt_clean',
      'tee -q -o depth.txt ltp -noff w:* t:$_*',
      `rename -wire t:${FLIP_FLOP}`,
      ...(boxes ? [`expose -evert ${boxes}`] : []),
      'stat -tech cmos',
      `tee -q -o ${STATISTICS_FILE} stat -json -tech cmos`,
      'opt_clean -purge',
      'rename -enumerate',
      'write_blif -icells -cname -conn gates.blif',
    ];
    const run = await runScript(`${name}-gates`, script, sources, options);
    const { num_cells_by_type: cells, estimated_num_transistors: transistors = '0' } = statisticsOf(
      run,
      name,
    );
    if (transistors.endsWith('+'))
      throw new YosysFailure(`it left cells of ${name} out of its transistor count`, run.logPath);
    return {
      flipFlops: cells[FLIP_FLOP] ?? 0,
      gateEquivalents: Number(transistors) / NAND_TRANSISTORS,
      logicDepth: Number(/length=(\d+)/.exec(run.written['depth.txt'])?.[1] ?? 0),
      netlist: run.written['gates.blif'],
    };
  }
}

/** What is inside a black box has no part in the cache's key. */
const blackBox = (text: string) => `(* blackbox *)\n${/^module [^;]*;/m.exec(text)![0]}\nendmodule\n`;

function portsOnly(definition: Definition, names: DesignNames): string {
  const declare = (direction: string, ports: readonly NamedNode[]) =>
    ports.map((port) => `${direction} wire ${range(port.width)}${names.inside(definition).of(port)}`);
  const ports = [...declare('input', definition.inputs), ...declare('output', definition.outputs)];
  return moduleFile([], names.module(definition), ['input wire clock', 'input wire reset', ...ports], []);
}
