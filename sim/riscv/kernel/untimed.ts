// Runs a board straight on memory: through the boot, and outside the region.
import { DataAccessRecord } from '../cpu/assembly.js';
import { interpret } from '../cpu/interpreter.js';
import { NativeStep } from '../cpu/native-step.js';
import { Stop } from '../cpu/stop.js';
import type { PrivilegedHart } from '../privileged/privileged-hart.js';
import { runSystemInstruction, Sequel } from '../privileged/system-instructions.js';
import { stretchAt } from '../translate/run.js';
import type { Board } from './board.js';

const TURN_INSTRUCTIONS = 2000;
const ROUNDS_PER_CHECK = 256;

export interface Limits {
  /** Asked after every system instruction. */
  readonly until?: () => boolean;
  readonly maxInstructions?: number;
  /** Asked now and then. If it returns true, the board stops for good. */
  readonly interrupted?: () => boolean;
}

/**
 * Returns how many instructions it ran. The harts that are awake take turns, and share the clock's cycles as if each
 * ran an instruction a cycle. There is one clock, so that no hart sees an earlier time than another has.
 */
export function runUntimed(
  board: Board,
  { until = () => false, maxInstructions = Infinity, interrupted }: Limits = {},
): number {
  const { cpus, memory, processor } = board;
  const { native } = processor;
  const access = new DataAccessRecord(processor.arena);
  const step = new NativeStep(processor.arena);
  const wordsOf = (physicalPage: number) => memory.page(physicalPage).words;

  /** Returns false if the hart has trapped. */
  function finishWalk(cpu: PrivilegedHart): boolean {
    if (!cpu.walk) return false;
    cpu.walk.finish(wordsOf);
    return cpu.endWalk();
  }

  function makeAccess(cpu: PrivilegedHart): void {
    access.tlb = cpu.mmu.tlb.address;
    while (!native.accessAtOnce(access.address, step.address)) {
      const served = cpu.serveAccess();
      if (served === 'done' || (served === undefined && !finishWalk(cpu))) return;
    }
  }

  function takeTurn(cpu: PrivilegedHart, budget: number, cyclesEach: number): void {
    const { hart, mmu } = cpu;
    // Another hart may have written the word since.
    hart.reservedPage = -1;
    access.hart = hart.address;
    cpu.takeInterrupt();
    let left = budget;
    /** Instructions that neither the hart nor the clock has counted. */
    let uncounted = 0;
    const count = () => {
      hart.retired += uncounted;
      board.skip(uncounted * cyclesEach);
      uncounted = 0;
    };
    while (left > 0) {
      const translated = native.runPagedBlocks(hart.address, left);
      left -= translated;
      uncounted += translated;
      const space = cpu.findCode();
      if (!space) {
        finishWalk(cpu);
        if (board.halted) break;
        continue;
      }
      const { pc } = hart;
      if (space.translations.visit(pc)) continue;
      const stop = interpret(hart, space.code, mmu.tlb, left, pc, stretchAt(pc));
      left -= hart.justRetired;
      uncounted += hart.justRetired;
      if (stop === Stop.Fetch || stop === Stop.Budget) continue;
      left--;
      if (stop === Stop.Access) {
        makeAccess(cpu);
        continue;
      }
      count();
      const sequel = runSystemInstruction(cpu, mmu.tlb, false);
      if (sequel === Sequel.Access) makeAccess(cpu);
      else finishWalk(cpu);
      if (cpu.state !== 'running' || board.halted || until()) break;
      cpu.takeInterrupt();
    }
    count();
  }

  let instructions = 0;
  const goesOn = () => !board.halted && instructions < maxInstructions && !until();
  for (let round = 0; goesOn(); round++) {
    if (round % ROUNDS_PER_CHECK === 0) {
      board.checkProgress();
      if (interrupted?.()) board.stop();
    }
    board.skipIdleTime();
    const now = board.now();
    const awake = cpus.filter(({ state, wakesAt }) => state === 'running' || wakesAt <= now);
    for (const cpu of awake) {
      if (!goesOn()) break;
      const { retired } = cpu.hart;
      cpu.state = 'running';
      takeTurn(cpu, Math.min(TURN_INSTRUCTIONS, maxInstructions - instructions), 1 / awake.length);
      instructions += cpu.hart.retired - retired;
    }
  }
  return instructions;
}
