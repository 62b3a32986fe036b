import { basename, resolve } from 'node:path';
import type { Workload } from '../../harness/workload.js';
import { CoreReplay } from './core-trace.js';
import type { TraceOptions } from './options.js';
import { privatePages } from './private-pages.js';
import { TapeReader } from './spool.js';
import { readTrace, type Trace } from './trace.js';

function byTurns(streams: readonly CoreReplay[]): () => number {
  let core = -1;
  return () => {
    for (let tries = 0; tries < streams.length; tries++) {
      core = (core + 1) % streams.length;
      if (!streams[core].ended) return core;
    }
    return -1;
  };
}

/** Only accesses have a place in the order. What a core does after its last one comes at the end. */
function inFileOrder({ tape, coreOfSlot }: NonNullable<Trace['order']>, rest: () => number): () => number {
  const order = new TapeReader(tape);
  return () => {
    if (order.ended) return rest();
    const at = order.advance();
    return coreOfSlot[order.block[at]];
  };
}

/** A trace file or a folder of per-core files. It is read here, once, and can then be run any number of times. */
export function openTrace(path: string, options: TraceOptions = {}): Workload {
  const { cores, order, notes, isPrivate } = readTrace(path, options);
  const movePage = isPrivate ? privatePages(cores.length) : undefined;
  const records = cores.reduce((sum, core) => sum + core.records, 0);
  return {
    name: basename(resolve(path)),
    cores: cores.length,
    start(context) {
      for (const note of notes) context.warn(note);
      const streams = cores.map((trace, core) => new CoreReplay(trace, core, movePage));
      const progress = () => streams.reduce((sum, stream) => sum + stream.recordsRead, 0) / records;
      if (!options.serial) return { streams, progress };
      return { streams, progress, nextTurn: order ? inFileOrder(order, byTurns(streams)) : byTurns(streams) };
    },
  };
}
