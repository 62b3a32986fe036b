// The flattened device tree that describes the chip to a kernel.
import { MEMORY_ADDRESS, TIMEBASE_HZ, UART } from './layout.js';

/** A list of numbers is 32-bit cells. */
type Property = string | readonly number[] | Buffer;
interface TreeNode {
  readonly [name: string]: Property | TreeNode;
}

const Token = { BeginNode: 1, EndNode: 2, Property: 3, End: 9 };
const MAGIC = 0xd00dfeed;
const [VERSION, OLDEST_COMPATIBLE_VERSION] = [17, 16];
const HEADER_BYTES = 40;
const NO_RESERVATIONS = Buffer.alloc(16);

const cells = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer).swap32();
const wide = (value: number) => [Math.floor(value / 2 ** 32), value >>> 0];
const terminated = (text: string) => Buffer.from(`${text}\0`);
const padded = (bytes: Buffer) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);

const isProperty = (value: Property | TreeNode): value is Property =>
  typeof value === 'string' || Array.isArray(value) || Buffer.isBuffer(value);

function flatten(root: TreeNode): Buffer {
  let names = '\0';
  const property = (name: string, value: Property) => {
    if (!names.includes(`\0${name}\0`)) names += `${name}\0`;
    const bytes =
      typeof value === 'string' ? terminated(value) : Buffer.isBuffer(value) ? value : cells(...value);
    return [cells(Token.Property, bytes.length, names.indexOf(`\0${name}\0`) + 1), padded(bytes)];
  };
  // Each node lists its properties before its children, as the format demands.
  const node = (name: string, contents: TreeNode): Buffer[] => [
    cells(Token.BeginNode),
    padded(terminated(name)),
    ...Object.entries(contents).flatMap(([key, value]) =>
      isProperty(value) ? property(key, value) : node(key, value),
    ),
    cells(Token.EndNode),
  ];
  const structure = Buffer.concat([...node('', root), cells(Token.End)]);
  const structureAt = HEADER_BYTES + NO_RESERVATIONS.length;
  const namesAt = structureAt + structure.length;
  const header = [MAGIC, namesAt + names.length, structureAt, namesAt, HEADER_BYTES, VERSION];
  return Buffer.concat([
    cells(...header, OLDEST_COMPATIBLE_VERSION, 0, names.length, structure.length),
    NO_RESERVATIONS,
    structure,
    Buffer.from(names),
  ]);
}

export interface Description {
  readonly cores: number;
  readonly memoryBytes: number;
  readonly commandLine: string;
  readonly initramfs: { readonly start: number; readonly end: number };
  readonly randomSeed: Buffer;
}

const hartNode = (id: number): TreeNode => ({
  device_type: 'cpu',
  reg: [id],
  status: 'okay',
  compatible: 'riscv',
  'riscv,isa': 'rv64imafdc_zicsr_zifencei_zba_zbb_zbs',
  'mmu-type': 'riscv,sv39',
  'interrupt-controller': {
    '#interrupt-cells': [1],
    'interrupt-controller': [],
    compatible: 'riscv,cpu-intc',
  },
});

/** The UART has no interrupt, so Linux polls it, and there is no need for a PLIC. */
export function deviceTree({ cores, memoryBytes, commandLine, initramfs, randomSeed }: Description): Buffer {
  const wideCells = { '#address-cells': [2], '#size-cells': [2] };
  const serial = `serial@${UART.address.toString(16)}`;
  const harts = Array.from({ length: cores }, (_, id) => [`cpu@${id.toString(16)}`, hartNode(id)] as const);
  return flatten({
    ...wideCells,
    compatible: 'riscv-virtio',
    model: 'swel',
    chosen: {
      bootargs: commandLine,
      'stdout-path': `/soc/${serial}`,
      'linux,initrd-start': wide(initramfs.start),
      'linux,initrd-end': wide(initramfs.end),
      'rng-seed': randomSeed,
    },
    [`memory@${MEMORY_ADDRESS.toString(16)}`]: {
      device_type: 'memory',
      reg: [...wide(MEMORY_ADDRESS), ...wide(memoryBytes)],
    },
    cpus: {
      '#address-cells': [1],
      '#size-cells': [0],
      'timebase-frequency': [TIMEBASE_HZ],
      ...Object.fromEntries(harts),
    },
    soc: {
      ...wideCells,
      compatible: 'simple-bus',
      ranges: [],
      [serial]: {
        compatible: 'ns16550a',
        reg: [...wide(UART.address), ...wide(UART.bytes)],
        'clock-frequency': [UART.clockHz],
      },
    },
  });
}
