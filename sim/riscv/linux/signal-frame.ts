// What a signal handler finds on its stack, and what returning from it takes from there.
import { FLOAT_BASE, Register } from '../cpu/instruction.js';
import { fail } from './errno.js';
import { longs } from './structs.js';
import type { Thread } from './thread.js';

/** Offsets in Linux's struct rt_sigframe, which unwinders read. The pc takes the place of x0. */
export const Frame = {
  context: 128,
  stack: 144,
  mask: 168,
  registers: 304,
  floatStatus: 816,
  sizeBytes: 1088,
};
const REGISTER_BYTES = 2 * FLOAT_BASE * 8;
export const SIGNAL_STACK_BYTES = 24;
const StackFlag = { OnStack: 1, Disable: 2 };
const MIN_SIGNAL_STACK_BYTES = 2048;

export function isOnSignalStack({ signalStack }: Thread, address: number): boolean {
  return signalStack !== undefined && address > signalStack.start && address <= signalStack.end;
}

export const runsOnSignalStack = (thread: Thread): boolean =>
  isOnSignalStack(thread, thread.hart.get(Register.sp));

/** A stack_t. */
export function describeSignalStack(thread: Thread): Buffer {
  if (!thread.signalStack) return longs([0, StackFlag.Disable, 0]);
  const { start, end } = thread.signalStack;
  return longs([start, runsOnSignalStack(thread) ? StackFlag.OnStack : 0, end - start]);
}

export function setSignalStack(thread: Thread, description: Buffer): void {
  const [start, sizeBytes] = [0, 16].map((offset) => Number(description.readBigUInt64LE(offset)));
  const flags = description.readUInt32LE(8);
  if (runsOnSignalStack(thread)) fail('EPERM');
  if (flags > StackFlag.Disable) fail('EINVAL');
  if (flags !== StackFlag.Disable && sizeBytes < MIN_SIGNAL_STACK_BYTES) fail('ENOMEM');
  thread.signalStack = flags === StackFlag.Disable ? undefined : { start, end: start + sizeBytes };
}

/** `mask` is the one to go back to. */
export function frameFor(thread: Thread, information: Uint8Array, mask: bigint): Buffer {
  const { hart } = thread;
  const frame = Buffer.alloc(Frame.sizeBytes);
  frame.set(information);
  frame.set(describeSignalStack(thread), Frame.stack);
  frame.writeBigUInt64LE(mask, Frame.mask);
  frame.set(hart.bytes.subarray(0, REGISTER_BYTES), Frame.registers);
  frame.set(longs([hart.pc]), Frame.registers);
  frame[Frame.floatStatus] = (hart.dynamicRounding << 5) | hart.flags;
  return frame;
}

export function restoreRegisters({ hart }: Thread, frame: Buffer): void {
  hart.bytes.set(frame.subarray(Frame.registers, Frame.registers + REGISTER_BYTES));
  hart.pc = hart.get(0) - (hart.words[0] & 1);
  hart.set(0, 0);
  hart.dynamicRounding = frame[Frame.floatStatus] >> 5;
  hart.flags = frame[Frame.floatStatus] & 31;
}
