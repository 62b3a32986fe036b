// The way from the core's port into the data L1's pipeline: fences, the store buffer and the memory model.
//
// An access travels in a lane. The core's lane carries the request at the port. With a store buffer, a plain store is
// answered as soon as it is in the buffer, whose head then travels in a lane of its own. Under `tso` a load runs beside
// that. Every other access waits for the buffer to empty.
import { loadsPassStores, type ChipConfig } from '../config.js';
import {
  all,
  any,
  assert,
  called,
  constant,
  mapShape,
  mux,
  named,
  register,
  report,
  when,
  type Bits,
  type Value,
} from '../hdl/index.js';
import { crossesWord, DATA_REQUEST, inPlace, type DataRequest } from './access.js';
import { claim, CoreSide } from './core-port.js';
import { MemoryOp, STORE_LOAD_FENCE } from './operations.js';
import type { Source } from './pipeline.js';
import { StoreBuffer } from './store-buffer.js';

export interface Lane extends Source {
  /** Steady from its first pass until it has finished. Its operands are in place. */
  readonly request: DataRequest;
  finish(result: Value): void;
  /** It has to wait for a line's state to change, and leaves the pipeline to the other lane until `wake`. */
  park(): void;
}

export class Lanes {
  readonly port = new CoreSide(DATA_REQUEST);
  readonly buffer: StoreBuffer | undefined;
  /** The core's, and then the buffer's if there is one. */
  readonly all: readonly Lane[];
  /** The request of the lane that may be writing. */
  readonly writer: DataRequest;
  private readonly coreRequest = inPlace(this.port.request);
  private readonly parked;

  constructor(config: ChipConfig, tile: Bits) {
    const { port } = this;
    const { op, operand, line } = port.current;
    const buffer =
      config.storeBufferEntries > 0 ? new StoreBuffer(config.storeBufferEntries, port.current) : undefined;
    const present = any(port.inFlight, port.port.valid);
    const drained = buffer?.empty ?? constant(1, 1);

    when(port.arrives, () => checkRequest(port.port.request));

    const fenceWaits = named(
      'fenceWaits',
      all(drained.not(), operand.and(STORE_LOAD_FENCE).eq(STORE_LOAD_FENCE)),
    );
    const fenceEnds = called('fenceEnds', all(present, op.eq(MemoryOp.Fence), fenceWaits.not()));
    const staysOutside = buffer ? op.isOneOf(MemoryOp.Fence, MemoryOp.Store) : op.eq(MemoryOp.Fence);
    buffer?.pushes.set(all(present, op.eq(MemoryOp.Store), buffer.full.not()));
    when(any(fenceEnds, buffer?.pushes ?? 0), () => port.respond(0));

    const core = claim('core', config, all(port.arrives, staysOutside.not()));
    const ordered = named('inOrder', loadsPassStores(config) ? any(drained, op.eq(MemoryOp.Load)) : drained);
    const coreLane = {
      valid: all(core.waiting, ordered),
      line,
      request: this.coreRequest,
      take: core.passed,
      finish: (result: Value) => port.respond(result),
    };
    this.buffer = buffer;
    this.writer = this.requestOf(drained.not());
    const lanes = buffer ? [coreLane, bufferLane(config, buffer, tile)] : [coreLane];
    this.parked = loadsPassStores(config) ? lanes.map((_, i) => register(`lane${i}_parked`)) : [];
    this.all =
      this.parked.length > 0 ? this.takingTurns(lanes) : lanes.map((lane) => ({ ...lane, park() {} }));
  }

  requestOf(isBuffer: Bits): DataRequest {
    const { buffer, coreRequest } = this;
    if (!buffer) return coreRequest;
    const either = mapShape(DATA_REQUEST, (field) => mux(isBuffer, buffer.head[field], coreRequest[field]));
    // The buffer holds only plain stores, which expect nothing.
    return { ...either, expected: coreRequest.expected };
  }

  wake(): void {
    for (const parked of this.parked) parked.set(0);
  }

  /**
   * The core waits for a load and not for a store, so a load goes first. But a core that spins on loads must not keep
   * its own stores from leaving: a store that has been passed over once is next.
   */
  private takingTurns(lanes: readonly Omit<Lane, 'park'>[]): Lane[] {
    const turn = register('lanes_turn');
    const ready = lanes.map(({ valid }, i) => all(valid, this.parked[i].not()));
    return lanes.map((lane, i) => ({
      ...lane,
      valid: all(ready[i], any(turn.eq(i), ready[1 - i].not())),
      take() {
        lane.take();
        turn.set(i === 0 ? ready[1] : 0);
      },
      park: () => this.parked[i].set(1),
    }));
  }
}

function checkRequest(request: DataRequest): void {
  const { op, line, offset, lastByte } = request;
  assert(op.le(MemoryOp.Fence), 'the core asks for an undefined operation', { op });
  assert(any(op.eq(MemoryOp.Fence), crossesWord(request).not()), "the core's access crosses an 8-byte word", {
    line,
    offset,
    lastByte,
  });
}

function bufferLane(config: ChipConfig, buffer: StoreBuffer, tile: Bits): Omit<Lane, 'park'> {
  const { head } = buffer;
  const started = register('drain_started');
  const starts = all(buffer.empty.not(), started.not());
  when(starts, () => started.set(1));
  const { waiting, passed } = claim('drain', config, starts);
  return {
    valid: waiting,
    line: head.line,
    request: head,
    take: passed,
    finish() {
      buffer.pops.set(1);
      started.set(0);
      report('storeDrained', { core: tile, line: head.line, offset: head.offset });
    },
  };
}
