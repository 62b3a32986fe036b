// What `swel storage` prints.
import {
  CORES_PER_COARSE_BIT,
  LIMITED_POINTERS,
  type Crossover,
  type StorageDocument,
} from '../../../gen/storage/compare.js';
import type { CoherenceStorage, StorageDesign } from '../../../gen/storage/count.js';
import { KIB } from '../../../hw/config.js';
import { formatSize } from '../../../hw/configure.js';
import { formatNumber, formatPercent, formatTable } from '../../cli/table.js';

const kib = (bits: number) => formatNumber(bits / 8 / KIB, 1);
const COLUMNS = ['L2', 'L1', 'KiB', 'of data'];
const BLANK = COLUMNS.map(() => '');

const heads = (accounting: string) =>
  COLUMNS.map((title, i) => (i === 0 ? `${accounting}: ${title}` : title));

const cells = ({ l2BitsPerLine, l1BitsPerLine, totalBits, percentOfData }: CoherenceStorage) => [
  formatNumber(l2BitsPerLine, Number.isInteger(l2BitsPerLine) ? 0 : 2),
  formatNumber(l1BitsPerLine),
  kib(totalBits),
  formatPercent(percentOfData / 100, 2),
];

const coresOf = ({ cores, buildable }: StorageDesign) => `${cores} cores${buildable ? '' : ' (not built)'}`;

function describeCrossover({
  protocol,
  belowMesiFromCores,
  belowEveryDirectoryFromCores,
}: Crossover): string {
  const from = (cores: number | null) => (cores === null ? 'at no core count' : `from ${cores} cores`);
  return `${protocol} is smaller than mesi ${from(belowMesiFromCores)}, and than all three directories ${from(belowEveryDirectoryFromCores)}.`;
}

export function summariseStorage({ config, designs, directories, crossovers }: StorageDocument): string {
  const sizes = designs.filter((design, i) => designs.findIndex(({ cores }) => cores === design.cores) === i);
  const coherence = sizes.map((size) => {
    const rows = [
      ...designs
        .filter(({ cores }) => cores === size.cores)
        .map(({ protocol, inPaper, paper, built }) => [
          protocol,
          ...(inPaper ? cells(paper) : BLANK),
          ...cells(built),
        ]),
      ...directories
        .filter(({ cores }) => cores === size.cores)
        .map(({ directory, computed }) => [`${directory} (computed)`, ...BLANK, ...cells(computed)]),
    ];
    return formatTable([coresOf(size), ...heads('paper'), ...heads('built')], rows);
  });
  const buffers = config.storeBufferEntries > 0;
  const common = sizes.map((size) => {
    const { dataBits, tagBits, validBits, dirtyBits, lruBits } = size.common;
    return [
      coresOf(size),
      ...[dataBits, tagBits, validBits, dirtyBits, lruBits, ...(buffers ? [size.storeBufferBits] : [])].map(
        kib,
      ),
    ];
  });
  return [
    `Coherence bits per line and per chip, with ${formatSize(config.l1SizeBytes)} L1s and ${formatSize(config.l2BankSizeBytes)} L2 banks:`,
    ...coherence,
    'The same under every protocol, in KiB, instruction caches included:',
    formatTable(['', 'data', 'tags', 'valid', 'dirty', 'LRU', ...(buffers ? ['store buffers'] : [])], common),
    [
      ...crossovers.map(describeCrossover),
      `The computed rows are coarse with a bit per ${CORES_PER_COARSE_BIT} cores, and pointers with ${LIMITED_POINTERS} pointers.`,
      ...(sizes.every(({ buildable }) => buildable)
        ? []
        : [
            'A chip that is not built is too large to elaborate. Its figures come from the same field layouts.',
          ]),
    ].join('\n'),
  ].join('\n\n');
}
