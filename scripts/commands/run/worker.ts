// The worker of `swel run`.
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import type { Definition } from '../../../hw/hdl/netlist.js';
import { Engine } from '../../../sim/engine/engine.js';
import type { SimulatorOptions } from '../../../sim/engine/simulator.js';
import { VcdWriter } from '../../../sim/engine/vcd.js';
import { configFor, designFor } from '../../../sim/harness/design.js';
import type { Machine } from '../../../sim/harness/machine.js';
import { runWorkload } from '../../../sim/harness/run.js';
import { runWithStory } from '../../../sim/story/recorder.js';
import type { StoryRequest, StoryRun } from '../../../sim/story/story.js';
import { writing } from '../../cli/output.js';
import { carryOut, type Job, type Order, type Outcome } from './job.js';

export interface RunOrder extends Order {
  readonly story?: StoryRequest;
  readonly vcdPath?: string;
}

function waveform(path: string) {
  const file = writing('--vcd', path, () => openSync(path, 'w'));
  let writer: VcdWriter | undefined;
  return {
    eachCycle({ simulator, warmingUp }: Machine) {
      if (warmingUp) return;
      writer ??= new VcdWriter(simulator, (text) => writing('--vcd', path, () => writeFileSync(file, text)));
      writer.sample();
    },
    close() {
      writer?.close();
      closeSync(file);
    },
  };
}

/**
 * A netlist is built and compiled once, which is over before V8's optimizer could repay the core that it takes. The flag
 * is the whole process's, so the command sets it and the library does not.
 */
function unoptimized<T>(work: () => T): T {
  setFlagsFromString('--no-opt');
  try {
    return work();
  } finally {
    setFlagsFromString('--opt');
  }
}

const simulator = (top: Definition, options: SimulatorOptions) => unoptimized(() => new Engine(top, options));

export default (job: Job & RunOrder): Promise<Outcome<StoryRun>> =>
  carryOut(job, (workload, common) => {
    // The run finds this design again.
    unoptimized(() => designFor(configFor(workload, common.config, common.protocol), common.protocol));
    const vcd = job.vcdPath === undefined ? undefined : waveform(job.vcdPath);
    const options = { ...common, simulator, eachCycle: vcd?.eachCycle };
    try {
      return job.story ? runWithStory(workload, options, job.story) : runWorkload(workload, options);
    } finally {
      vcd?.close();
    }
  });
