// Serves the cores cycle after cycle, and clocks the chip in between.
import { MAX_CORES, NEVER } from '../constants';
import { REQUEST_BYTES, Request, STORE_SLOTS } from './access';
import { GROUP_CORES, nextAlarm, ring, setAlarm, takeAlarms } from './alarms';
import { Conditionals } from './conditionals';
import { Core } from './core';
import { advance, allocate } from './host';
import { DataPort, FetchPort } from './ports';
import { run } from './run';
import { enrol } from './value-check';

const CORE_BYTES = (i32(offsetof<Core>()) + 63) & ~63;
const cores = allocate(MAX_CORES * CORE_BYTES);
/** For each core, the addresses of its two ports' `responseValid`. */
const responses = allocate(MAX_CORES * 8);

export function coreAt(number: i32): Core {
  return changetype<Core>(cores + number * CORE_BYTES);
}

export function addCore(data: DataPort, fetch: FetchPort): Core {
  const number = run.coreCount++;
  const core = coreAt(number);
  core.number = number;
  core.step = changetype<Request>(allocate(REQUEST_BYTES));
  core.slots = allocate(STORE_SLOTS * REQUEST_BYTES);
  core.conditionals = changetype<Conditionals>(allocate(offsetof<Conditionals>()));
  core.data = data;
  core.fetch = fetch;
  core.cause = run.asleep;
  core.readyAt = run.serial ? NEVER : 0;
  store<usize>(responses + 8 * number, data.responseValid);
  store<usize>(responses + 8 * number, fetch.responseValid, 4);
  enrol(core);
  setAlarm(number, 0, 0);
  return core;
}

export function anyBusy(): bool {
  for (let number = 0; number < run.coreCount; number++) if (coreAt(number).busy) return true;
  return false;
}

function responding(first: i32): u64 {
  let bits: u64 = 0;
  const start = responses + 8 * first;
  for (let at = responses + 8 * min(run.coreCount, first + GROUP_CORES); at != start;) {
    at -= 8;
    bits = (bits << 1) | (load<u32>(load<usize>(at)) | load<u32>(load<usize>(at, 4)));
  }
  return bits;
}

/** Serves the cores from `first` on that have a bit in `due`. Returns whether one of them has run out of things to do. */
export function serve(first: i32, due: u64, now: i64): bool {
  let stopped = false;
  for (; due != 0; due &= due - 1) {
    const core = coreAt(first + i32(ctz(due)));
    const again = core.serve(now);
    setAlarm(core.number, again, now);
    stopped = bool(i32(stopped) | (i32(again >= NEVER) & i32(!core.inFlight)));
  }
  return stopped;
}

/** A second call in the same cycle does nothing. */
export function serveDue(now: i64): void {
  if (now == run.servedAt) return;
  run.servedAt = now;
  ring(now);
  let stopped = now == 0;
  for (let first = 0; first < run.coreCount; first += GROUP_CORES)
    if (serve(first, takeAlarms(first / GROUP_CORES, now) | responding(first), now)) stopped = true;
  if (stopped) run.idle = !anyBusy();
}

function callsHost(): bool {
  let calls = load<u32>(run.eventsAt) ^ run.noEvents;
  for (let at = run.calls, end = at + 4 * run.callCount; at != end; at += 4)
    calls |= load<u32>(load<usize>(at));
  return calls != 0;
}

/** Goes on from a cycle in which all have been served, for as long as the host is not needed. */
export function runAhead(now: i64): void {
  do {
    now += advance(i32(min(nextAlarm(now), run.limit) - now));
    if (now >= run.limit || callsHost()) return;
    serveDue(now);
    // A stream may have moved the limit.
  } while (now < run.limit && !run.idle);
}
