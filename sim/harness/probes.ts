// Reads what a module's probes point to.
import type { MemoryProbe, Probe } from '../../hw/hdl/index.js';
import type { Simulator } from '../engine/simulator.js';

export interface ProbeReader {
  bits(probe: Probe): bigint;
  /** For a signal of up to 53 bits. */
  number(probe: Probe): number;
  /** One bit of a mask. */
  has(probe: Probe, bit: number): boolean;
  entry(memory: MemoryProbe, address: number): bigint;
}

export function probeReader(simulator: Simulator): ProbeReader {
  const bits = ({ path }: Probe) => (path === '' ? 0n : simulator.peek(path));
  return {
    bits,
    number: (probe) => Number(bits(probe)),
    has: (probe, bit) => ((bits(probe) >> BigInt(bit)) & 1n) === 1n,
    entry: ({ path }, address) => simulator.peekMemory(path, address),
  };
}
