// Cosimulation and the test bench for `soc`, with its random traffic round it.
import type { Files } from '../../gen/verilog/emit.js';
import { Engine } from '../engine/engine.js';
import { CHIP_CACHE } from '../harness/chip-cache.js';
import { checkSoc, type SocCheck, type SocDesign, type SocTraffic } from '../soc/check.js';
import { cosimulate, type Verdict } from './cosimulate.js';
import { buildModel } from './model.js';
import type { Validity } from './recorder.js';
import { recordTestbench } from './testbench.js';

const TESTBENCH_STEPS = 48;

/** The fields of an AXI channel mean something beside its `valid`. */
const socValidity: Validity = (output, simulator) => {
  const [, channel, field] = /^([ms]_axil?_(?:aw|ar|w|b|r))(\w+)$/.exec(output) ?? [];
  if (!channel || field === 'valid' || field === 'ready') return undefined;
  const valid = simulator.output(`${channel}valid`);
  return () => valid.get() === 1;
};

export const socEngine = ({ top }: SocDesign): Engine => new Engine(top, { store: CHIP_CACHE });

/** Verilator starts from random state. `check` is absent if it differed before the run was over. */
export async function cosimulateSoc(
  design: SocDesign,
  traffic: SocTraffic,
): Promise<{ check?: SocCheck; verdict: Verdict }> {
  const model = await buildModel(design.top, { shareCode: true });
  let check: SocCheck | undefined;
  const verdict = await cosimulate(
    model,
    (record) => (check = checkSoc(record(socEngine(design)), design, traffic)),
    {
      randomPowerUp: { seed: traffic.seed, validity: socValidity },
    },
  );
  return { check, verdict };
}

/** It has no flush, which takes Icarus minutes with caches of the default size. */
export function socTestbench(design: SocDesign, seed: number, prefix: string): Promise<Files> {
  const traffic = { seed, steps: Math.ceil(TESTBENCH_STEPS / design.config.cores), flushes: false };
  return recordTestbench(
    (record) => checkSoc(record(socEngine(design)), design, traffic),
    socValidity,
    prefix,
  );
}
