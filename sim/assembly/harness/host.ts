// What the cores' loop asks of JavaScript. sim/harness/core-loop.ts, value-faults.ts and watchdog.ts supply it.
import { Step } from './step';

/** The address of so many zeros in the arena. */
export declare function allocate(bytes: i32): usize;

/** The engine's `run`. */
export declare function advance(maxCycles: i32): i32;
export declare function nextStep(core: i32): void;
/** The core's quota has nothing left. The host may raise it. */
export declare function quotaUsed(core: i32): void;
/** The address of a page's Frame. This may be its first touch. */
export declare function frameOf(page: f64, core: i32): usize;

/** Called only if the Run says that the host listens. */
export declare function stalled(core: i32, step: Step, cycles: f64, cause: i32): void;
export declare function wrote(frameNumber: i32, offset: i32): void;

/** Keeps a value that a load in flight may still return, as its `index`th. */
export declare function overwritten(core: i32, index: i32, low: i32, high: i32): void;
/** A load has not returned the latest value. Throws unless it is one of those that were kept. */
export declare function checkOlder(core: i32, low: i32, high: i32, latestLow: i32, latestHigh: i32): void;

/** An LR/SC loop that the chip promises nothing to has failed this often in a row. */
export declare function failsOften(core: i32, failures: i32): void;

// Each of these throws.
export declare function livelocked(core: i32): void;
export declare function misaligned(core: i32): void;
export declare function unexpectedWrite(core: i32): void;
export declare function drainedOutOfOrder(core: i32, line: u32, offset: i32): void;
export declare function passedStore(core: i32): void;
export declare function storedWithoutReservation(core: i32): void;
