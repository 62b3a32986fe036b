// What sim/riscv/cpu/processor.ts and the translated blocks call.
export { findBlock, newCache, putBlock, runBlocks, runPagedBlocks } from './blocks';
export { accessAtOnce } from './data-access';
export * from './float-rounded';
export * from './float-unrounded';
export * from './multiply';
export { actOnStop, continueAccess, nextStep, runThread } from './timed-core';
