// A program leaves the chip when its last thread but one ends, or its marked region, unless another is still to come.
// To know that at the time, a copy of the program runs ahead, untimed and unseen, and only as far as the question needs.
import { CheckFailure } from '../../../hw/errors.js';
import { Memory } from '../../harness/memory.js';
import type { RunContext } from '../../harness/workload.js';
import { Output } from '../host/output.js';
import type { Launch } from '../linux/process.js';
import { Tracee } from '../tracee.js';
import { runUntimed } from '../untimed.js';
import { type Bounds, boundsOf } from './options.js';
import type { Foresight } from './state.js';

function startScout(
  launch: Launch,
  bounds: Bounds,
  { cores, seed, clockHz, interrupted }: RunContext,
): Tracee {
  const memory = new Memory();
  const ignore = () => {};
  const context: RunContext = {
    cores,
    seed,
    clockHz,
    interrupted,
    memory,
    buffersStores: false,
    showOutput: false,
    now: () => 0,
    wake: ignore,
    warn: ignore,
    discardPages: (first, count) => memory.discard(first, count),
  };
  const watched = bounds.everyRegion ? bounds : boundsOf({ region: 'whole' });
  return new Tracee(launch, context, new Output(ignore), watched, () => true);
}

export function scoutFor(launch: Launch, bounds: Bounds, context: RunContext): Foresight {
  let scout: Tracee | undefined;
  return (what, soFar) => {
    const { process, region } = (scout ??= startScout(launch, bounds, context));
    const hasMore = () => (what === 'threads' ? process.threadsCreated : region.beginnings) > soFar;
    try {
      runUntimed(scout, { until: hasMore });
    } catch (error) {
      // The run itself will meet the fault, and report it.
      if (!(error instanceof CheckFailure)) throw error;
      process.end();
    }
    return hasMore();
  };
}
