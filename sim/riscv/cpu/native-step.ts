import type { MemoryOp } from '../../../hw/cache/operations.js';
import { RequestRecord } from '../../harness/assembly.js';
import type { Step, StepKind } from '../../harness/workload.js';

const { value, loaded } = RequestRecord.offsets;

/** A step in the arena, for WebAssembly to make. Both modules compile the one class Step, with which a Request starts. */
export class NativeStep extends RequestRecord {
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
