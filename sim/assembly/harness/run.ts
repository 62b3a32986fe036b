import { allocate } from './host';

/** What all cores share. The host fills it in. */
@unmanaged
export class Run {
  hitCycles: i64;
  /** The first cycle in which the host has something to do. */
  limit: i64;
  /** The last cycle in which the cores were served. */
  servedAt: i64;
  coreCount: i32;
  bufferEntries: i32;
  /** A constrained LR/SC loop that fails this often in a row is in a livelock. */
  livelockFailures: i32;
  /** Under TSO. */
  loadsPass: bool;
  /** A core stops after each access, until it is given another turn. */
  serial: bool;
  hearsStalls: bool;
  hearsWrites: bool;
  /** Between two timed regions. */
  paused: bool;
  /** No core has anything left to do. */
  idle: bool;

  // The numbers of the causes that every protocol has.
  executing: i32;
  l1Hit: i32;
  instructionMiss: i32;
  dramQueue: i32;
  storeBuffer: i32;
  asleep: i32;

  /** The engine has events for the host unless the word at `eventsAt` is `noEvents`. */
  eventsAt: usize;
  noEvents: u32;
  /** The addresses of the outputs that call for the host. */
  calls: usize;
  callCount: i32;
}

export const run = changetype<Run>(allocate(offsetof<Run>()));
