// The worker of `swel cosim`.
import { protocolName } from '../../../hw/protocols.js';
import { cosimulateChip, type CosimRun } from '../../../sim/cosim/chip.js';
import { carryOut, tell, type Job, type Order, type Outcome } from '../run/job.js';

export interface CosimOrder extends Order {
  readonly randomPowerUp?: boolean;
}

const POLL_MS = 200;

export default (job: Job & CosimOrder): Promise<Outcome<CosimRun>> =>
  carryOut<CosimRun>(job, async (workload, options) => {
    const building = new AbortController();
    const poll = setInterval(() => options.interrupted() && building.abort(), POLL_MS);
    const onBuild = () =>
      tell({ protocol: protocolName(job.protocol), status: { text: 'is being built by Verilator' } });
    try {
      return await cosimulateChip(workload, {
        ...options,
        randomPowerUp: job.randomPowerUp,
        build: { signal: building.signal, onBuild },
      });
    } catch (error) {
      // Ctrl-C reaches Verilator too, which then fails.
      if (options.interrupted()) return undefined;
      throw error;
    } finally {
      clearInterval(poll);
    }
  });
