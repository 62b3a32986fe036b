// The numbers that AssemblyScript shares with the rest. The build hands its compiler their values in place of this file.
export {
  FULL_FENCE,
  LINE_BYTES,
  MemoryOp,
  PAGE_BYTES,
  STORE_LOAD_FENCE,
  WORD_BYTES,
} from '../../hw/cache/operations.js';
export { MAX_CORES } from '../../hw/config.js';
export { BINS_PER_DOUBLING } from '../harness/latency.js';
export { LineUse } from '../harness/sharing.js';
export { NEVER, StepKind } from '../harness/workload.js';
export { FULL_LENGTH } from '../riscv/cpu/decode-cache.js';
export { FloatOp, SINGLE_PRECISION } from '../riscv/cpu/float-decode.js';
export { Flag, Rounding } from '../riscv/cpu/float-format.js';
export { ATOMIC_DOUBLE, Csr, Op } from '../riscv/cpu/instruction.js';
export { MAX_BATCH_INSTRUCTIONS, Stop, STOP_BITS } from '../riscv/cpu/stop.js';
export { FETCH_TLB_ENTRIES, TLB_HASH, TLB_INDEX_BITS, TlbLayout } from '../riscv/cpu/tlb.js';
