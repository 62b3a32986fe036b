// The compiled sim/assembly/riscv: what it exports, and the fields of its records that the host reads or sets.
import { Assembly } from '../../wasm/assembly.js';

/** By FloatOp. */
export const FLOAT_FUNCTIONS = [
  ...([
    'add',
    'add',
    'multiply',
    'divide',
    'multiplyAdd',
    'multiplyAdd',
    'multiplyAdd',
    'multiplyAdd',
  ] as const),
  ...(['squareRoot', 'changeFormat', 'fromInteger', 'toInteger', 'injectSign', 'minimumOrMaximum'] as const),
  ...(['compare', 'classify', 'moveToInteger', 'moveFromInteger'] as const),
];
export const INTEGER_FUNCTIONS = ['mulh', 'mulhsu', 'mulhu', 'div', 'divu', 'rem', 'remu'] as const;

/** Returns 0 if it has left the instruction to the host. */
export type FloatFunction = (hart: number, rd: number, rs1: number, rs2: number, details: number) => number;

export interface RiscvExports
  extends
    Record<(typeof FLOAT_FUNCTIONS)[number], FloatFunction>,
    Record<(typeof INTEGER_FUNCTIONS)[number], (a: bigint, b: bigint) => bigint> {
  readonly nextStep: CallableFunction;
  continueAccess(core: number, step: number): number;
  runThread(core: number, step: number): number;
  actOnStop(core: number, step: number): number;
  accessAtOnce(access: number, step: number): number;
  accessFloatCsr(hart: number, details: number, operand: number): number;
  flagSignalling(hart: number, register: number, single: boolean): void;
  newCache(): number;
  findBlock(cache: number, pc: number): number;
  putBlock(cache: number, pc: number, block: number): void;
  runBlocks(cache: number, hart: number, budget: number): number;
  runPagedBlocks(hart: number, budget: number): number;
}

export const RISCV = new Assembly<RiscvExports>('riscv');

export const HartRecord = RISCV.record('Hart', [
  'pc',
  'jumpedFrom',
  'flags',
  'dynamicRounding',
  'addressLow',
  'addressHigh',
  'slot',
  'immediate',
  'reservedPage',
  'reservedOffset',
  'retired',
  'tlb',
  'fetchTlb',
]);

export const TimedCoreRecord = RISCV.record(
  'TimedCore',
  ['quietUntil', 'index', 'hart', 'blocks', 'tlb', 'stop', 'line', 'otherLine', 'fetchedFor'],
  ['inFlight', 'buffersStores', 'unfenced', 'paged'],
);

export const CodePageRecord = RISCV.record('CodePage', ['page', 'physicalPage', 'blocks']);

export const DataAccessRecord = RISCV.record('DataAccess', ['hart', 'tlb']);
