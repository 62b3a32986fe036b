// The area of the chip under each protocol: by unit, per tile and in all.
import { join } from 'node:path';
import { buildChip } from '../../hw/chip.js';
import { configure, configureAll, inputFor, type ConfigInput } from '../../hw/configure.js';
import type { Definition } from '../../hw/hdl/netlist.js';
import { definitionsOf } from '../../hw/hdl/traverse.js';
import { protocolFor, protocolName, type ProtocolChoice } from '../../hw/protocols.js';
import type { SocConfig } from '../../hw/soc/config.js';
import { buildSoc } from '../../hw/soc/soc.js';
import { areaAt32nm, SIZES_AT_32NM } from './at-32nm.js';
import { criticalPath } from './clock.js';
import type { Area, AreaDesign, AreaDocument, ArrayReport, Clock, UnitReport } from './document.js';
import { FPGA_TARGETS, sumResources, type FpgaTarget } from './fpga.js';
import type { Library } from './liberty.js';
import { bitCellOf, estimatedBitCells, sramArea, type SramChoices } from './sram-area.js';
import { measureUnits, type UnitArea } from './units.js';
import { DEFAULT_TILE_MILLIMETRES, wireLengths } from './wires.js';
import { yosysVersion } from './yosys.js';

/** The modules that are reported apart, in order, and what to call them. */
export const UNITS: Readonly<Record<string, string>> = {
  l1_data: 'L1 data cache',
  l1_instruction: 'L1 instruction cache',
  l2_bank: 'L2 bank',
  ageing: 'ageing',
  network_interface: 'network interface',
  router: 'router',
  tile: 'tile glue',
  bus: 'bus',
  bus_stage: 'bus stage',
  ticker: 'ageing timer',
  tuner: 'tuner',
  chip: 'chip glue',
  obi_data: 'OBI data port',
  obi_fetch: 'OBI fetch port',
  l1_port: 'L1 port',
  tile_counters: 'counters',
  memory_arbiter: 'memory arbiter',
  axi_master: 'AXI master',
  uncached_bus: 'uncached bus',
  axi_lite: 'AXI-Lite slave',
  control: 'control registers',
  axi_slave: 'DMA slave',
  dma_share: 'DMA arbiter',
  soc: 'soc glue',
};

export interface AreaOptions extends SramChoices {
  /** Measures `soc` in place of the bare chip. */
  readonly soc?: SocConfig;
  readonly library?: Library;
  readonly target?: FpgaTarget;
  readonly tileMillimetres?: number;
  readonly keepFolder?: string;
  readonly onSynthesis?: (protocol: string, unit: string) => void;
}

const total = <T>(parts: readonly T[], of: (part: T) => number) =>
  parts.reduce((sum, part) => sum + of(part), 0);

type Counted = Omit<Area, 'totalGateEquivalents' | 'totalSquareMicrometres'>;

/** Each part, times its weight. */
function sum(parts: readonly (readonly [Counted, number])[]): Area {
  const of = (key: Exclude<keyof Counted, 'fpga'>) =>
    total(parts, ([part, times]) => times * (part[key] ?? 0));
  const [[first]] = parts;
  return {
    sramBits: of('sramBits'),
    flipFlops: of('flipFlops'),
    gateEquivalents: of('gateEquivalents'),
    sramGateEquivalents: of('sramGateEquivalents'),
    totalGateEquivalents: of('gateEquivalents') + of('sramGateEquivalents'),
    ...(first.logicSquareMicrometres !== undefined && {
      logicSquareMicrometres: of('logicSquareMicrometres'),
      sramSquareMicrometres: of('sramSquareMicrometres'),
      totalSquareMicrometres: of('logicSquareMicrometres') + of('sramSquareMicrometres'),
    }),
    fpga: first.fpga && sumResources(parts.map(([{ fpga }, times]) => [fpga ?? {}, times])),
  };
}

function areaOf(unit: UnitArea, options: AreaOptions): Area {
  const arrays = unit.srams.map((sram) => sramArea(sram, options, options.library?.nandSquareMicrometres));
  const sramGateEquivalents = Math.round(total(arrays, (array) => array.gateEquivalents));
  const sramSquareMicrometres = Math.round(total(arrays, (array) => array.squareMicrometres ?? 0));
  return sum([[{ ...unit, sramGateEquivalents, sramSquareMicrometres }, 1]]);
}

/** One for each shape, the largest first. */
function arraysOf(units: readonly UnitArea[], options: AreaOptions): ArrayReport[] {
  const arrays = new Map<string, ArrayReport>();
  for (const { srams, instances } of units)
    for (const { depth, width } of srams) {
      const count = instances + (arrays.get(`${depth}x${width}`)?.count ?? 0);
      const area = sramArea({ depth, width }, options, options.library?.nandSquareMicrometres);
      arrays.set(`${depth}x${width}`, { depth, width, count, ...area });
    }
  return [...arrays.values()].sort((a, b) => b.depth * b.width - a.depth * a.width);
}

const bitCellsOf = (arrays: readonly ArrayReport[], choices: SramChoices) =>
  total(arrays, (array) => array.count * estimatedBitCells(array, choices));

const nanoseconds = (picoseconds: number) => Number((picoseconds / 1000).toFixed(4));

function timingOf({
  paths,
  gateEquivalents,
}: UnitArea): Pick<UnitReport, 'delayNanoseconds' | 'criticalPath'> {
  if (!paths) return {};
  if (gateEquivalents === 0 || paths.length === 0) return { delayNanoseconds: 0 };
  const { from, to, picoseconds } = paths.reduce((a, b) => (b.picoseconds > a.picoseconds ? b : a));
  return { delayNanoseconds: nanoseconds(picoseconds), criticalPath: { from: from.signal, to: to.signal } };
}

function clockOf(chip: Definition, units: readonly UnitArea[]): Clock | undefined {
  const longest = criticalPath(
    chip,
    new Map(units.map(({ definition, paths }) => [definition, paths ?? []])),
  );
  if (!longest) return undefined;
  const { picoseconds, ...path } = longest;
  return {
    periodNanoseconds: nanoseconds(picoseconds),
    megahertz: Number((1e6 / picoseconds).toFixed(1)),
    ...path,
  };
}

async function measureChip(
  input: ConfigInput,
  choice: ProtocolChoice,
  options: AreaOptions,
): Promise<AreaDesign> {
  const [config, protocol] = [configure(inputFor(input, choice), choice), protocolName(choice)];
  const chip = options.soc ? buildSoc(protocolFor(config, choice), options.soc) : buildChip(config, choice);
  const measured = await measureUnits(chip, ({ name }) => Object.hasOwn(UNITS, name), {
    library: options.library,
    target: options.target,
    keepFolder: options.keepFolder && join(options.keepFolder, protocol),
    onSynthesis: ({ name }) => options.onSynthesis?.(protocol, UNITS[name]),
  });
  const inTile = new Set<Definition>(definitionsOf(definitionsOf(chip).find(({ name }) => name === 'tile')!));
  const units = Object.entries(UNITS).flatMap(([module, name]) =>
    measured
      .filter(({ definition }) => definition.name === module)
      .map((unit): UnitReport => ({
        module,
        name,
        instances: unit.instances,
        inTile: inTile.has(unit.definition),
        logicDepth: unit.logicDepth,
        ...timingOf(unit),
        ...areaOf(unit, options),
      })),
  );
  const whole = sum(units.map((unit) => [unit, unit.instances]));
  const arrays = arraysOf(measured, options);
  const wires = wireLengths(chip, config.cores, options.tileMillimetres ?? DEFAULT_TILE_MILLIMETRES);
  return {
    protocol,
    cores: config.cores,
    ...whole,
    tile: sum(units.map((unit) => [unit, unit.inTile ? unit.instances / config.cores : 0])),
    units,
    arrays,
    wires,
    squareMillimetresAt32nm: areaAt32nm(whole.gateEquivalents, bitCellsOf(arrays, options), wires),
    clock: clockOf(chip, measured),
  };
}

function targetOf(name: FpgaTarget): AreaDocument['target'] {
  const { family, lutInputs, blockRamKilobits } = FPGA_TARGETS[name];
  return { name, family, lutInputs, blockRamKilobits };
}

export async function compareArea(
  input: ConfigInput,
  protocols: readonly ProtocolChoice[],
  options: AreaOptions = {},
): Promise<AreaDocument> {
  const config = configureAll(input, protocols);
  const designs: AreaDesign[] = [];
  for (const protocol of protocols) designs.push(await measureChip(input, protocol, options));
  const mesi = designs.find(({ protocol }) => protocol === 'mesi');
  const difference = (design: AreaDesign) =>
    mesi &&
    sum([
      [design, 1],
      [mesi, -1],
    ]);
  const { library, target, arrayEfficiency } = options;
  const bits = total(designs, ({ sramBits }) => sramBits);
  const bitCells = total(designs, ({ arrays }) => bitCellsOf(arrays, options));
  return {
    schema: 1,
    config,
    soc: options.soc,
    yosys: yosysVersion(),
    library: library && {
      path: library.paths[0],
      paths: library.paths,
      dontUse: library.dontUse,
      nandSquareMicrometres: library.nandSquareMicrometres,
    },
    target: target && targetOf(target),
    sramModel: {
      ...bitCellOf(options, library?.nandSquareMicrometres),
      byShape: arrayEfficiency === undefined,
      arrayEfficiency: arrayEfficiency ?? bits / bitCells,
    },
    tileMillimetres: options.tileMillimetres ?? DEFAULT_TILE_MILLIMETRES,
    sizesAt32nm: SIZES_AT_32NM,
    designs: designs.map((design) => ({ ...design, differenceFromMesi: difference(design) })),
  };
}
