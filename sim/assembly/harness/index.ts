// What sim/harness/core-loop.ts calls. JavaScript has cycles as f64.
import { Request } from './access';
import { nextAlarm, setAlarm } from './alarms';
import { coreAt, runAhead, serve, serveDue } from './loop';
import { run } from './run';
import { checkPerformed } from './value-check';

export { newRecentFrames } from './frames';
export { latencies, recordLatency } from './latency';
export { addCore, anyBusy } from './loop';
export { run } from './run';
export { newSpins } from './spins';

export function serveCores(now: f64): void {
  serveDue(i64(now));
}

export function runCores(now: f64): void {
  runAhead(i64(now));
}

export function nextDue(now: f64): f64 {
  return f64(nextAlarm(i64(now)));
}

export function giveTurn(core: i32, now: f64): void {
  coreAt(core).readyAt = i64(now);
  serve(core, 1, i64(now));
}

export function wake(core: i32, now: f64): void {
  coreAt(core).wake(i64(now) + 1);
  setAlarm(core, i64(now) + 1, i64(now));
}

export function performed(core: i32): void {
  checkPerformed(coreAt(core));
}

export function drained(core: i32, line: u32, offset: u32, now: f64): void {
  coreAt(core).drained(line, offset, i64(now));
}

export function waitsFor(core: i32, line: u32, forLoad: bool, cause: i32): void {
  coreAt(core).waitsFor(line, forLoad, cause);
}

export function queuesAtDram(line: u32, since: f64, until: f64): void {
  for (let core = 0; core < run.coreCount; core++) coreAt(core).queuesAtDram(line, i64(since), i64(until));
}

export function bufferedStore(core: i32, age: i32): Request {
  return coreAt(core).bufferedStore(age);
}
