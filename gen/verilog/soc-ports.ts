// The description of `soc` that goes with its Verilog: its ports, its address map, its registers and its rules.
import { LINE_BYTES } from '../../hw/cache/operations.js';
import { loadsPassStores, type Config } from '../../hw/config.js';
import type { Definition } from '../../hw/hdl/netlist.js';
import { LINE_ID, UNCACHED_ID } from '../../hw/soc/axi-master.js';
import { hex, registerBase, type SocConfig } from '../../hw/soc/config.js';
import {
  BLOCK_BYTES,
  counterOffset,
  offsetOf,
  REGISTER_NAMES,
  REGISTERS,
  TILE_COUNTERS,
  type RegisterInfo,
} from '../../hw/soc/register-map.js';
import { dmaTile } from '../../hw/soc/soc.js';
import { macroName } from './packaging.js';
import { markdownTable, portTables } from './ports.js';

const obi = (port: string, meanings: Record<string, string>) =>
  Object.entries({
    req: 'The core holds it, with the address phase, until `gnt` is 1 too.',
    gnt: 'The port takes the request. It may be 1 before `req`.',
    addr: 'The byte address.',
    ...meanings,
  }).map(([name, meaning]) => [`${port}_${name}`, meaning]);

const CHANNELS = {
  aw: 'Write address',
  w: 'Write data',
  b: 'Write response',
  ar: 'Read address',
  r: 'Read data',
};
const FIELDS = {
  valid: 'valid', ready: 'ready', id: 'ID', addr: 'byte address', len: 'beats, less one', size: 'log2 of the bytes in a beat',
  burst: 'kind of burst', lock: 'exclusive access', cache: 'memory type', prot: 'protection', qos: 'quality of service',
  data: 'data', strb: 'byte enables', resp: 'response', last: 'last beat',
}; // prettier-ignore

const axi = (port: string) =>
  Object.entries(CHANNELS).flatMap(([letters, channel]) =>
    Object.entries(FIELDS).map(([field, meaning]) => [
      `${port}_${letters}${field}`,
      `${channel} channel: ${meaning}.`,
    ]),
  );

const MEANINGS: Readonly<Record<string, string>> = Object.fromEntries([
  ['ready', '1 once the caches have cleared their tags after reset. A cached access made earlier waits.'],
  ['error', '1 while a bit of the register ERROR is. It suits a level-sensitive interrupt.'],
  ...['m_axi', 's_axil', 's_axi'].flatMap(axi),
  ...obi('data', {
    we: '1 for a store, a store-conditional or an AMO.',
    be: 'Byte enables, in any pattern.',
    wdata: 'What is written, each byte in its own lane.',
    atop: 'For LR, SC and the AMOs, a 1 and then bits 31 to 27 of the instruction. Otherwise 0.',
    rvalid: 'The response, for one cycle. There is no `rready`.',
    rdata: 'What a load, an LR or an AMO read.',
    err: 'A device or a register refused, or an atomic was undefined, misaligned or uncached.',
    exokay: '1 for an LR, and for an SC that stored.',
  }),
  ...obi('fetch', {
    we: 'Tie it to 0. A write is answered with `err`.',
    be: 'Ignored.',
    wdata: 'Ignored.',
    rvalid: 'The response, for one cycle.',
    rdata: 'The aligned word.',
    err: 'A device refused an uncached fetch.',
  }),
  [
    'fence_req',
    'Asks for the store buffer to empty, and is held until `fence_ack`. Tie it to 0 if the core has no such pin.',
  ],
  ['fence_ack', '1 for a cycle, once every store that was answered before the request is visible to all.'],
  [
    'fencei_req',
    "For `fence.i`, and held until `fencei_ack`: CV32E40X's `fencei_flush_req_o`. Tie it to 0 if code never changes.",
  ],
  ['fencei_ack', '1 for a cycle, once the store buffer and the instruction cache are empty.'],
]);

function addressMap(soc: SocConfig, { cores }: Config): string[] {
  const { uncachedBase, uncachedSizeBytes, addressBits } = soc;
  const [registers, end] = [registerBase(soc, cores), uncachedBase + uncachedSizeBytes];
  const memory = `Memory on \`m_axi\`, cached and coherent. Line N, of ${LINE_BYTES} bytes, is in bank N mod ${cores}.`;
  const regions = [
    [0, uncachedBase, memory],
    [uncachedBase, registers, 'Devices on `m_axi`, uncached.'],
    [registers, end, 'The registers. These accesses never leave the module.'],
    [end, 2 ** addressBits, memory],
  ] as const;
  const rows = regions
    .filter(([first, next]) => next > first)
    .map(([first, next, what]) => [
      ...[first, next - 1].map((each) => `\`${hex(each, Math.ceil(addressBits / 4))}\``),
      what,
    ]);
  return ['## Address map', markdownTable(['first', 'last', 'holds'], rows)];
}

function registerMap(soc: SocConfig): string[] {
  const rows = REGISTER_NAMES.map((name) => {
    const { writable, meaning, bits = {} }: RegisterInfo = REGISTERS[name];
    const flags = Object.entries(bits).map(([bit, text], i) => ` Bit ${i}, ${macroName(bit)}: ${text}.`);
    return [
      `\`${hex(offsetOf(name), 3)}\``,
      macroName(name),
      writable ? 'read, write' : 'read',
      meaning + flags.join(''),
    ];
  });
  const counters = TILE_COUNTERS.map((name) => [`\`${hex(counterOffset(0, name), 3)}\``, macroName(name)]);
  return [
    '## Registers',
    'The offsets are addresses on `s_axil`. Each register has 64 bits, with the high half 4 bytes on. An access to any other offset, or a write to a register that is only read, is an error. Clear RUN before reading a counter in halves.',
    markdownTable(['offset', 'name', 'access', 'meaning'], rows),
    `These are tile 0's counters, and each further tile's are ${hex(BLOCK_BYTES)} on. ${soc.counterBits > 0 ? `They have ${soc.counterBits} bits, and wrap round.` : 'They were left out, as was CYCLES, and read 0.'} LOADS to STORE_CONDITIONAL_FAILURES count in the data L1, the next two in the instruction L1, and the rest in the bank.`,
    markdownTable(['offset', 'name'], counters),
  ];
}

const list = (items: readonly (string | false)[]) =>
  items.flatMap((item) => (item ? [`- ${item}`] : [])).join('\n');

function rules(soc: SocConfig, config: Config): string[] {
  const { axiDataBits, axiOutstanding } = soc;
  return [
    '## Buses',
    list([
      'No output follows an input within a cycle.',
      '**OBI.** A port has one transaction in flight, and grants the next in the cycle of a response. An atomic covers an aligned 4 or 8 bytes.',
      loadsPassStores(config)
        ? '**Ordering.** Memory is TSO: a load may pass an earlier store. A core must signal its `fence` on `fence_req`, or software must use an atomic in its place.'
        : '**Ordering.** Memory is sequentially consistent, so `fence` needs no signal.',
      `**Lines** are INCR bursts of ${(8 * LINE_BYTES) / axiDataBits} full beats, with ID ${LINE_ID} and AxCACHE 0010. Up to ${axiOutstanding} reads and ${axiOutstanding} writes are in flight. No line is read before an earlier write of it has its response. An error sets the register ERROR, and does not reach the core.`,
      `**Uncached accesses** have ID ${UNCACHED_ID} and AxCACHE 0000, and a fetch sets ARPROT[2]. Each is the smallest aligned transfer that holds its bytes, and starts once the core's earlier stores are visible. One is in flight for all cores together, and its response reaches the core.`,
      soc.dma === 'on' &&
        `**DMA** on \`s_axi\` is coherent: it shares tile ${dmaTile(config.cores)}'s data L1, 8 bytes at a time, and counts there. It takes FIXED, INCR and WRAP bursts of any size, one read and one write at once. A write is visible to all by its response. An exclusive access gets OKAY, which means unsupported, and the uncached window gives DECERR.`,
      'Any other master of memory is not coherent. Flush before it reads what cores wrote, and before it writes; the cores must leave those lines alone until it has finished.',
    ]),
    '## Reset',
    list([
      '`reset` is synchronous and active high. One edge is enough, and every `valid` is 0 from that edge on.',
      'Reset discards dirty lines. Flush first if memory must keep them.',
      'Whatever is on the buses must be reset at the same time, or drained first. A response to a transaction from before the reset would be taken for the answer to a new one.',
      'Load a program into memory before the cores first touch its lines.',
    ]),
  ];
}

/** Markdown. `name` is the module's in the Verilog, and `title` says which chip this is. */
export const describeSoc = (
  top: Definition,
  name: string,
  title: string,
  soc: SocConfig,
  config: Config,
): string =>
  `${[...portTables(top, name, title, MEANINGS), ...addressMap(soc, config), ...rules(soc, config), ...registerMap(soc)].join('\n\n')}\n`;
