// The language, as an author of hardware sees it.
export { all, any, Bits, bitsFor, concat, constant, join, mux, select, type Value } from './bits.js';
export { DONT_CARE } from './builder.js';
export {
  connect,
  inputs,
  mapShape,
  outputs,
  pack,
  registers,
  unpack,
  update,
  widthOf,
  wires,
  type Bundle,
  type Shape,
  type Signals,
} from './bundle.js';
export { firstOf, switchOn, when } from './control.js';
export { enumeration, type Enumeration } from './enumeration.js';
export { registerFile, singlePortSram, sram } from './memory.js';
export { defineModule, instance, promote, type Module } from './module.js';
export { assert, assume, count, cover, probe, probeMemory, report } from './probes.js';
export type { CounterProbe, MemoryProbe, Probe } from './probes.js';
export { called, expose, input, named, NO_RESET, output, register, scope, Signal, wire } from './signals.js';
export { HdlError } from './source.js';
export { fires, pipe, streamInput, streamOutput, type Stream } from './stream.js';
export { scratch, validWhile } from './lifetimes.js';
