import type { MemoryOp } from '../../../hw/cache/operations.js';
import type { Step, StepKind } from '../../harness/workload.js';
import { StepRecord } from './assembly.js';

const { value, loaded } = StepRecord.offsets;

/** A step in the arena, for WebAssembly to make. */
export class NativeStep extends StepRecord {
  copyTo(step: Step): void {
    step.kind = this.kind as StepKind;
    step.op = this.op as MemoryOp;
    step.page = this.page;
    step.offset = this.offset;
    step.sizeBytes = this.sizeBytes;
    step.instructions = this.instructions;
    step.cycles = this.cycles;
    step.low = this.view.getInt32(this.address + value, true);
    step.high = this.view.getInt32(this.address + value + 4, true);
  }

  takeAnswer({ loadedLow, loadedHigh }: Step): void {
    this.view.setInt32(this.address + loaded, loadedLow, true);
    this.view.setInt32(this.address + loaded + 4, loadedHigh, true);
  }
}
