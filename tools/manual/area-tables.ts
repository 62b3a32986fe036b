// The tables of docs/findings/storage-and-area.md.
import { delimiter } from 'node:path';
import type { AreaDesign, AreaDocument } from '../../gen/area/document.js';
import { compareStorage } from '../../gen/storage/compare.js';
import { countStorage, type CoherenceStorage } from '../../gen/storage/count.js';
import { configure } from '../../hw/configure.js';
import { PROTOCOL_NAMES, type ProtocolName } from '../../hw/protocols.js';
import { formatNumber, formatPercent } from '../../scripts/cli/table.js';
import { protocolLabel } from '../../scripts/html/series.js';
import { markdownTable } from './markdown.js';
import { measured, protocolsIn, swelJson, withCommits } from './measured.js';

const CORES = [4, 16, 64];

/** By protocol. `files` are a library's; without any, its old figures stay. */
function designs<Figures>(flags: string, keep: (design: AreaDesign) => Figures, files?: readonly string[]) {
  return measured(`area ${flags}`, () => {
    if (files?.length === 0) return void console.error('  No library was given, so the old figures stay.');
    const args = files?.flatMap((file) => ['--liberty', file]) ?? flags.split(' ');
    const document = swelJson(['area', '--protocol', 'all', ...args]) as AreaDocument;
    return Object.fromEntries(document.designs.map((design) => [design.protocol, keep(design)]));
  });
}

const gatesOf = (flags: string) =>
  designs(
    flags,
    ({ gateEquivalents, flipFlops, totalGateEquivalents, squareMillimetresAt32nm, wires, units }) => ({
      ...{ gateEquivalents, flipFlops, totalGateEquivalents, squareMillimetresAt32nm, wires },
      units: units.map(({ name, instances, gateEquivalents, logicDepth }) => ({
        name,
        instances,
        gateEquivalents,
        logicDepth,
      })),
    }),
  );
type Gates = ReturnType<typeof gatesOf>[string];

function against(
  chip: Record<string, Gates>,
  protocol: string,
  key: 'gateEquivalents' | 'totalGateEquivalents',
) {
  const change = chip[protocol][key] / chip.mesi[key] - 1;
  const digits = key === 'gateEquivalents' ? 1 : 2;
  return protocol === 'mesi' ? '' : `${change < 0 ? '−' : '+'}${formatPercent(Math.abs(change), digits)}`;
}

export const areaAgainstMesi = (protocol: ProtocolName): string =>
  against(gatesOf('--cores 16'), protocol, 'totalGateEquivalents');

function storageTable(): string {
  const { designs, directories } = compareStorage(configure(), PROTOCOL_NAMES, CORES);
  const cell = ({ l2BitsPerLine, totalBits, percentOfData }: CoherenceStorage) =>
    `${l2BitsPerLine} (${formatNumber(totalBits / 8192)} KiB, ${formatNumber(percentOfData, 1)}%)`;
  const protocols = PROTOCOL_NAMES.map((name) => {
    const own = designs.filter(({ protocol }) => protocol === name);
    const inPaper = own[0].inPaper ? own.map(({ paper }) => paper.l2BitsPerLine).join(', ') : '';
    return [protocolLabel(name), ...own.map(({ built }) => cell(built)), inPaper];
  });
  const others = [...new Set(directories.map(({ directory }) => directory))].map((name) => [
    `${name} MESI (computed)`,
    ...directories.flatMap(({ directory, computed }) => (directory === name ? cell(computed) : [])),
    '',
  ]);
  return markdownTable(
    ['protocol', ...CORES.map((cores) => `${cores} cores`), "the paper's count"],
    [...protocols, ...others],
  );
}

function savingTable(): string {
  const surviving = (protocol: ProtocolName, cores: number) => {
    const chip = gatesOf(`--cores ${cores}`);
    const bitsSaved = (name: ProtocolName, count: 'paper' | 'built') =>
      countStorage(configure({ cores }), 'mesi')[count].totalBits -
      countStorage(configure({ cores }), name)[count].totalBits;
    const sram = (name: string) => chip[name].totalGateEquivalents - chip[name].gateEquivalents;
    const gatesPerBit = (sram('mesi') - sram('swel')) / bitsSaved('swel', 'built');
    const saved = chip.mesi.totalGateEquivalents - chip[protocol].totalGateEquivalents;
    return saved > 0 ? formatPercent(saved / (gatesPerBit * bitsSaved(protocol, 'paper')), 0) : 'none';
  };
  return markdownTable(
    ['protocol', ...CORES.map((cores) => `${cores} cores`)],
    (['swel', 'rswel', 'rswel-tuned'] as const).map((name) => [
      protocolLabel(name),
      ...CORES.map((cores) => surviving(name, cores)),
    ]),
  );
}

function areaTable(): string {
  const chips = [
    ...CORES.map((cores) => [String(cores), `--cores ${cores}`]),
    ['16, with store buffers', '--cores 16 --store-buffer 8 --consistency tso'],
  ];
  const rows = chips.flatMap(([label, flags]) =>
    Object.entries(gatesOf(flags)).map(([protocol, design], i) => [
      i === 0 ? label : '',
      protocolLabel(protocol),
      formatNumber(design.gateEquivalents),
      against(gatesOf(flags), protocol, 'gateEquivalents'),
      formatNumber(design.flipFlops),
      formatNumber(design.totalGateEquivalents),
      against(gatesOf(flags), protocol, 'totalGateEquivalents'),
      formatNumber(design.squareMillimetresAt32nm.total, 1),
    ]),
  );
  return markdownTable(
    [
      'cores',
      'protocol',
      'logic, GE',
      'against MESI',
      'flip-flops',
      'total, GE (estimate)',
      'against MESI',
      'mm² at 32 nm (estimate)',
    ],
    rows,
  );
}

/** The columns of the tables that compare the parts of one chip. */
const columns = () => protocolsIn([gatesOf('--cores 16')]);

const byProtocol = (head: readonly string[], rows: readonly (readonly string[])[]) =>
  markdownTable([...head, ...columns().map(protocolLabel)], rows);

/** A row for each of `figures`, under one label. */
const rowsOf = <Figures>(
  label: string,
  chip: Record<string, Figures>,
  figures: Record<string, (design: Figures) => string>,
) =>
  Object.entries(figures).map(([name, figure], i) => [
    i === 0 ? label : '',
    name,
    ...columns().map((protocol) => (chip[protocol] ? figure(chip[protocol]) : '')),
  ]);

function unitTable(): string {
  const chip = gatesOf('--cores 16');
  const units = Object.values(chip).flatMap((design) =>
    design.units.filter(({ logicDepth }) => logicDepth > 0),
  );
  const rows = [...new Map(units.map(({ name, instances }) => [name, instances]))].map(
    ([name, instances]) => [
      name,
      String(instances),
      ...columns().map((protocol) => {
        const unit = chip[protocol].units.find((each) => each.name === name);
        return unit ? `${formatNumber(unit.gateEquivalents)} (${unit.logicDepth})` : '';
      }),
    ],
  );
  return byProtocol(['unit', 'count'], rows);
}

function libraryTable(): string {
  const filesIn = (variable: string) => process.env[variable]?.split(delimiter) ?? [];
  const libraries = {
    'OSU 0.18 µm': ['/usr/share/qflow/tech/osu018/osu018_stdcells.lib'],
    sky130: filesIn('SKY130_LIBERTY'),
    ASAP7: filesIn('ASAP7_LIBERTY'),
  };
  const keep = ({ logicSquareMicrometres = 0, totalSquareMicrometres = 0, clock, units }: AreaDesign) => ({
    logicSquareMicrometres,
    totalSquareMicrometres,
    megahertz: clock?.megahertz ?? 0,
    through:
      clock?.through.map((module) => units.find((unit) => unit.module === module)?.name ?? module) ?? [],
  });
  const squareMillimetres = (micrometres: number, maximumSignificantDigits: number) =>
    (micrometres / 1e6).toLocaleString('en-US', { maximumSignificantDigits });
  const rows = Object.entries(libraries).flatMap(([name, files]) =>
    rowsOf(name, designs(`in ${name}`, keep, files), {
      'logic, mm²': (design) => squareMillimetres(design.logicSquareMicrometres, 4),
      'total, mm² (estimate)': (design) => squareMillimetres(design.totalSquareMicrometres, 4),
      'clock, MHz': (design) => formatNumber(design.megahertz),
      'critical path': (design) => design.through.join(', '),
    }),
  );
  return byProtocol(['library', 'figure'], rows);
}

function wireTable(): string {
  const chip = gatesOf('--cores 16');
  const area = (key: keyof Gates['squareMillimetresAt32nm']) => (design: Gates) =>
    formatNumber(design.squareMillimetresAt32nm[key], 2);
  const length = (key: keyof Gates['wires']) => (design: Gates) => formatNumber(design.wires[key] / 1000, 1);
  return byProtocol(
    ['estimate', 'of'],
    [
      ...rowsOf('silicon, mm²', chip, {
        logic: area('logic'),
        SRAM: area('sram'),
        "the mesh's repeaters": area('meshRepeaters'),
        "the bus's repeaters": area('busRepeaters'),
        total: area('total'),
      }),
      ...rowsOf('metal, mm²', chip, { mesh: area('meshMetal'), bus: area('busMetal') }),
      ...rowsOf('wire, m', chip, { mesh: length('meshMillimetres'), bus: length('busMillimetres') }),
    ],
  );
}

function fpgaTable(): string {
  const rows = ['xilinx', 'ecp5'].flatMap((target) =>
    rowsOf(
      `\`${target}\``,
      designs(`--target ${target}`, ({ fpga }) => fpga!),
      {
        LUTs: ({ luts }) => formatNumber(luts),
        'flip-flops': ({ flipFlops }) => formatNumber(flipFlops),
        'block RAMs': ({ blockRams }) => formatNumber(blockRams),
      },
    ),
  );
  return byProtocol(['target', 'figure'], rows);
}

export const AREA_PARTS = {
  storage: storageTable,
  saving: withCommits(savingTable),
  area: withCommits(areaTable),
  units: withCommits(unitTable),
  libraries: withCommits(libraryTable),
  wires: withCommits(wireTable),
  fpgas: withCommits(fpgaTable),
};
