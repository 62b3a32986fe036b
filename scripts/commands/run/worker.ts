// The worker of `swel run`.
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { VcdWriter } from '../../../sim/engine/vcd.js';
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

export default (job: Job & RunOrder): Promise<Outcome<StoryRun>> =>
  carryOut(job, (workload, common) => {
    const vcd = job.vcdPath === undefined ? undefined : waveform(job.vcdPath);
    const options = { ...common, eachCycle: vcd?.eachCycle };
    try {
      return job.story ? runWithStory(workload, options, job.story) : runWorkload(workload, options);
    } finally {
      vcd?.close();
    }
  });
