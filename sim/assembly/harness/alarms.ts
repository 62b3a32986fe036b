// Which cores must be served in which cycle, so that the loop need not ask them all in every cycle.
import { MAX_CORES, NEVER } from '../constants';
import { allocate } from './host';

const NEAR_CYCLES = 64;
/** Cores are taken in groups of this many, with a bit for each. */
export const GROUP_CORES = 64;
const GROUPS = MAX_CORES / GROUP_CORES;

/** For each group and near cycle, the cores whose alarm rings; and a bit for each such cycle that has any. */
const wheel = allocate(8 * NEAR_CYCLES * GROUPS);
let occupied: u64 = 0;
/** By group, the cores with a later alarm. They all ring with the first of them, and then set theirs again. */
const distant = allocate(8 * GROUPS);
let distantAt: i64 = NEVER;

function slotOf(group: u32, cycle: i64): usize {
  return wheel + 8 * (group * NEAR_CYCLES + (u32(cycle) % NEAR_CYCLES));
}

function add(at: usize, cores: u64): void {
  store<u64>(at, load<u64>(at) | cores);
}

function take(at: usize): u64 {
  const cores = load<u64>(at);
  store<u64>(at, 0);
  return cores;
}

/** An alarm cannot be taken back, so a core must bear a needless one. */
export function setAlarm(core: u32, cycle: i64, now: i64): void {
  // Whether a core waits for the chip is hard to predict, so that takes no branch.
  const near = u64(cycle - now < NEAR_CYCLES);
  add(slotOf(core / GROUP_CORES, cycle), near << core);
  occupied |= near << cycle;
  if ((near | u64(cycle >= NEVER)) != 0) return;
  add(distant + 8 * (core / GROUP_CORES), u64(1) << core);
  distantAt = min(distantAt, cycle);
}

/** Call once in a cycle, before `takeAlarms`. */
export function ring(now: i64): void {
  occupied &= ~(u64(1) << now);
  if (now < distantAt) return;
  for (let group = 0; group < GROUPS; group++) add(slotOf(group, now), take(distant + 8 * group));
  distantAt = NEVER;
}

/** Clears the group's alarms that ring now, and returns a bit for each. */
export function takeAlarms(group: u32, now: i64): u64 {
  return take(slotOf(group, now));
}

/** The first cycle after `now` in which an alarm rings. */
export function nextAlarm(now: i64): i64 {
  return min(distantAt, select<i64>(now + 1 + ctz(rotr(occupied, now + 1)), NEVER, occupied != 0));
}
