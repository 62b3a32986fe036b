// The check of every loaded value, which is always on.
//
// A store takes effect in coherent memory in the cycle in which the RTL performs it, in an L1 or in a bank. An atomic
// must have read exactly what was there then. A load must return what its bytes held at some moment while it was in
// flight. Together these give every access one instant between its request and its response, so a run that passes
// is linearizable, and therefore sequentially consistent.
//
// A buffered store is performed after its response, and must be so in program order. Under `sc` a load's moment must
// come after all of its core's stores. Under `tso` it need not, and the load then sees those stores over memory: that
// is the operational definition of TSO.
import { LINE_BYTES, MAX_CORES, MemoryOp, WORD_BYTES } from '../constants';
import { Accesses, Request } from './access';
import { Frame } from './frames';
import * as host from './host';
import { run } from './run';

const FILTER_SIZE = 4096;
/** Loads in flight and reservations, by a hash of their word, so that most stores need not look for any. */
const watchers = host.allocate(2 * FILTER_SIZE);
const everyCore = host.allocate(4 * MAX_CORES);

function watchersOf(frame: Frame, offset: u32): usize {
  return watchers + 2 * ((frame.number * 523 + offset / WORD_BYTES) & (FILTER_SIZE - 1));
}

function watch(frame: Frame, offset: u32, more: i32): void {
  const at = watchersOf(frame, offset);
  store<u16>(at, load<u16>(at) + more);
}

export function enrol(core: Accesses): void {
  store<Accesses>(everyCore + 4 * core.number, core);
}

export function checkRequest(core: Accesses): void {
  const step = core.step;
  const size = step.sizeBytes;
  if (size - 1 >= u32(WORD_BYTES) - (step.offset % WORD_BYTES)) host.misaligned(core.number);
  if (step.op > MemoryOp.Store && ((size | step.offset) & (size - 1)) != 0) host.misaligned(core.number);
  core.inFlight = true;
  step.performed = false;
  if (step.reads) watch(step.frame, step.offset, 1);
  else if (run.bufferEntries > 0 && step.op == MemoryOp.Store) core.bufferStep();
}

/** A bank has performed a core's oldest store, or its atomic. */
export function checkPerformed(core: Accesses): void {
  const request = core.buffered > 0 ? core.bufferedStore(0) : core.step;
  if (request.performed || (core.buffered == 0 && (!core.inFlight || request.reads)))
    host.unexpectedWrite(core.number);
  write(core, request);
}

/** A store has left the buffer. If no bank performed it, the L1 has just done so. Returns the store. */
export function checkDrained(core: Accesses, line: u32, offset: u32): Request {
  const oldest = core.bufferedStore(0);
  if (core.buffered == 0 || oldest.line != line || oldest.offset % LINE_BYTES != offset)
    host.drainedOutOfOrder(core.number, line, offset);
  if (!oldest.performed) write(core, oldest);
  core.dropOldest();
  return oldest;
}

/** Something has ended that had to wait for the core's stores. */
export function requireDrained(core: Accesses): void {
  if (core.buffered > 0) host.passedStore(core.number);
}

/** The response has come. Leaves the RTL's value in the step. */
export function checkResponse(core: Accesses, value: u64): void {
  const step = core.step;
  const op = step.op;
  if (op == MemoryOp.Store) {
    core.inFlight = false;
    if (run.bufferEntries == 0 && !step.performed) write(core, step);
    return;
  }
  if (!(op == MemoryOp.Load && run.loadsPass)) requireDrained(core);
  core.inFlight = false;
  if (step.reads) {
    watch(step.frame, step.offset, -1);
    step.loaded = wouldRead(core);
  } else if (!step.performed) {
    // A store-conditional may always fail.
    if (op == MemoryOp.StoreConditional && i32(value) == 1) step.loaded = 1;
    else write(core, step);
  }
  const latest = step.loaded;
  if (value != latest && step.frame.page >= 0)
    host.checkOlder(core.number, i32(value), i32(value >> 32), i32(latest), i32(latest >> 32));
  if (op >= MemoryOp.LoadReserved) reserve(core, value == latest && op == MemoryOp.LoadReserved);
  core.overwritten = 0;
  step.loaded = value;
}

function holdsReservation(core: Accesses, request: Request): bool {
  return request.isIn(core.reservedFrame, core.reservedOffset);
}

function write(writer: Accesses, request: Request): void {
  const frame = request.frame;
  const conditional = request.op == MemoryOp.StoreConditional;
  if (conditional && !holdsReservation(writer, request) && frame.page >= 0)
    host.storedWithoutReservation(writer.number);
  if (load<u16>(watchersOf(frame, request.offset)) > 0) noteOverwrite(writer, request);
  request.performed = true;
  const old = load<u64>(request.word);
  if (request.op != MemoryOp.Store) request.loaded = conditional ? 0 : request.bytesOf(old);
  frame.keepDramCopy(request.offset);
  store<u64>(request.word, request.applyTo(old));
  if (run.hearsWrites) host.wrote(frame.number, request.offset);
}

/** What the core's load would read at this moment. */
function wouldRead(core: Accesses): u64 {
  const step = core.step;
  let word = load<u64>(step.word);
  for (let age = 0; age < core.buffered; age++) {
    const older = core.bufferedStore(age);
    if (!older.performed && older.isIn(changetype<usize>(step.frame), step.offset))
      word = older.applyTo(word);
  }
  return step.bytesOf(word);
}

function reserve(core: Accesses, holds: bool): void {
  if (core.reservedFrame != 0) watch(changetype<Frame>(core.reservedFrame), core.reservedOffset, -1);
  core.reservedFrame = holds ? changetype<usize>(core.step.frame) : 0;
  if (holds) watch(core.step.frame, (core.reservedOffset = core.step.offset), 1);
}

function mayReadNow(core: Accesses): bool {
  if (run.loadsPass && core.step.op == MemoryOp.Load) return true;
  for (let age = 0; age < core.buffered; age++) if (!core.bufferedStore(age).performed) return false;
  return true;
}

function noteOverwrite(writer: Accesses, request: Request): void {
  for (let number = 0; number < run.coreCount; number++) {
    const other = load<Accesses>(everyCore + 4 * number);
    if (other != writer && holdsReservation(other, request)) reserve(other, false);
    const step = other.step;
    if (!other.inFlight || !step.reads || !step.isIn(changetype<usize>(request.frame), request.offset))
      continue;
    if (!mayReadNow(other)) continue;
    const value = wouldRead(other);
    host.overwritten(number, other.overwritten++, i32(value), i32(value >> 32));
  }
}
