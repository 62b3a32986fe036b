// Finds a thread's callers without debugging information, by reading each function's prologue. A fault is usually
// deep inside the C library, and only the callers tell the user which of their lines led there.
import { latestWord } from '../../harness/latest-word.js';
import type { RunContext } from '../../harness/workload.js';
import type { DecodeCache } from '../cpu/decode-cache.js';
import type { Hart } from '../cpu/hart.js';
import { IMMEDIATE, type Instruction, Op, Register } from '../cpu/instruction.js';
import { nameOf, type SymbolTable } from '../symbols.js';
import { type AddressSpace, pageAt } from './address-space.js';
import type { Libraries } from './libraries.js';

/** What it takes to find where a thread is. */
export interface Traceable {
  readonly code: DecodeCache;
  readonly symbols: SymbolTable;
  readonly libraries: Libraries;
  readonly space: AddressSpace;
  readonly context: RunContext;
}

const MAX_CALLERS = 6;
const OUTERMOST = ['main', 'start_thread'];

interface Frame {
  sizeBytes: number;
  /** Where the return address is saved, from the caller's stack pointer. */
  returnAddressOffset?: number;
}

/** What holds at one instruction. */
interface Place extends Frame {
  readonly name: string;
  readonly isGuessed: boolean;
}

const growsStack = ({ op, rd, rs1, rs2, immediate }: Instruction) =>
  op === Op.Add && rd === Register.sp && rs1 === Register.sp && rs2 === IMMEDIATE && immediate < 0;

function frameOf(code: DecodeCache, start: number, pc: number): Frame {
  const frame: Frame = { sizeBytes: 0 };
  for (let at = start; at < pc; at += code.lengthAt(at)) {
    const instruction = code.instructionAt(at);
    const { op, rs1, rs2, immediate } = instruction;
    if (growsStack(instruction)) frame.sizeBytes -= immediate;
    if (op === Op.Sd && rs1 === Register.sp && rs2 === Register.ra)
      frame.returnAddressOffset ??= immediate - frame.sizeBytes;
  }
  return frame;
}

/** Of a function without a symbol: the last place up to `pc` at which the stack grows, or else `pc`. */
function guessStart(code: DecodeCache, from: number, pc: number): number {
  let start = pc;
  for (let at = from; at < pc; at += code.lengthAt(at)) if (growsStack(code.instructionAt(at))) start = at;
  return start;
}

function followsCall(code: DecodeCache, address: number): boolean {
  return [2, 4].some((length) => {
    if (!code.contains(address - length) || code.lengthAt(address - length) !== length) return false;
    const { op, rd } = code.instructionAt(address - length);
    return (op === Op.Jal || op === Op.Jalr) && rd === Register.ra;
  });
}

/** Reads each prologue once, and walks only as far as it is followed, so it can be asked often. */
export class Unwinder {
  private readonly places = new Map<number, Place | undefined>();
  private symbols?: SymbolTable;

  constructor(private readonly process: Traceable) {}

  /** The callers' names, innermost first. A library stands for its unnamed functions, and a tail call leaves no trace. */
  *callersOf(hart: Hart): Generator<string> {
    const { code } = this.process;
    let stackPointer = hart.get(Register.sp);
    // Only the innermost function can still have its return address in the register.
    let inRegister: number | undefined = hart.get(Register.ra);
    for (let place = this.placeAt(hart.pc); place; inRegister = undefined) {
      const { sizeBytes, returnAddressOffset, isGuessed }: Place = place;
      const saved = returnAddressOffset && this.longAt(stackPointer + sizeBytes + returnAddressOffset);
      // A function without a frame has no start to guess, and what was found is that of the function before it.
      const isLeaf = isGuessed && inRegister !== undefined && !followsCall(code, saved ?? 0);
      if (!isLeaf) stackPointer += sizeBytes;
      const returnAddress = (isLeaf ? undefined : saved) ?? inRegister ?? 0;
      // A call that ends a function returns to the start of the next.
      place = this.placeAt(returnAddress - 1, returnAddress);
      if (place) yield place.name;
    }
  }

  private longAt(address: number): number {
    const { space, context } = this.process;
    if (!space.mappingAt(pageAt(address))?.protection) return 0;
    return Number(latestWord(context, address));
  }

  private placeAt(pc: number, returnAddress?: number): Place | undefined {
    if (this.symbols !== this.process.symbols) this.places.clear();
    this.symbols = this.process.symbols;
    if (!this.places.has(pc)) {
      const isPlausible = returnAddress === undefined || followsCall(this.process.code, returnAddress);
      this.places.set(pc, isPlausible ? this.readPrologue(pc) : undefined);
    }
    return this.places.get(pc);
  }

  private readPrologue(pc: number): Place | undefined {
    const { code, symbols, libraries } = this.process;
    const symbol = symbols.find(pc);
    if (!symbol || !code.contains(pc)) return undefined;
    const unnamedFrom = libraries.unnamedCodeStart(symbol, pc);
    const start = unnamedFrom === undefined ? symbol.address : guessStart(code, unnamedFrom, pc);
    const frame = code.contains(start) ? frameOf(code, start, pc) : { sizeBytes: 0 };
    return { ...frame, name: nameOf(symbol), isGuessed: unnamedFrom !== undefined };
  }
}

/** For a message: the first few callers, with a library's unnamed ones in a row as one. */
export function callersOf(process: Traceable, hart: Hart): string[] {
  const innermost = process.symbols.find(hart.pc);
  const names: string[] = [];
  if (innermost && OUTERMOST.includes(nameOf(innermost))) return names;
  let depth = 0;
  for (const name of new Unwinder(process).callersOf(hart)) {
    if (name !== names.at(-1) || !process.libraries.has(name)) names.push(name);
    if (names.length === MAX_CALLERS || OUTERMOST.includes(name) || ++depth === 3 * MAX_CALLERS) break;
  }
  return names;
}
