// The supervisor's control and status registers.
import { Interrupt } from './causes.js';

export enum SupervisorCsr {
  Status = 0x100,
  Enabled = 0x104,
  Vector = 0x105,
  CountersEnabled = 0x106,
  Environment = 0x10a,
  Scratch = 0x140,
  ExceptionPc = 0x141,
  Cause = 0x142,
  TrapValue = 0x143,
  Pending = 0x144,
  Paging = 0x180,
}

/** The bits of `sstatus`. */
export const Status = { SIE: 0x2, SPIE: 0x20, SPP: 0x100, FS: 0x6000, SUM: 0x40000, MXR: 0x80000 } as const;

export const SV39 = 8;
const ALL = -1;
const USER_IS_64_BITS = 2;
const SOMETHING_DIRTY = 1 << 31;
const INTERRUPTS = (1 << Interrupt.Software) | (1 << Interrupt.Timer) | (1 << Interrupt.External);

/** The bits that software may change, in the low and the high word. */
const WRITABLE = new Map<number, readonly [number, number]>([
  [SupervisorCsr.Status, [Object.values(Status).reduce((all: number, bits) => all | bits, 0), 0]],
  [SupervisorCsr.Enabled, [INTERRUPTS, 0]],
  [SupervisorCsr.Vector, [ALL, ALL]],
  [SupervisorCsr.CountersEnabled, [7, 0]],
  [SupervisorCsr.Environment, [1, 0]],
  [SupervisorCsr.Scratch, [ALL, ALL]],
  [SupervisorCsr.ExceptionPc, [~1, ALL]],
  [SupervisorCsr.Cause, [ALL, ALL]],
  [SupervisorCsr.TrapValue, [ALL, ALL]],
  [SupervisorCsr.Pending, [1 << Interrupt.Software, 0]],
  [SupervisorCsr.Paging, [ALL, ALL]],
]);

const wordOf = (csr: number) => 2 * (csr - SupervisorCsr.Status);

export const isSupervisorCsr = (csr: number): boolean => WRITABLE.has(csr);

/** A value is two signed words, as in a hart's registers. */
export class Csrs {
  private readonly words = new Int32Array(wordOf(SupervisorCsr.Paging) + 2);

  get status(): number {
    return this.words[0];
  }

  set status(bits: number) {
    this.words[0] = bits;
  }

  low(csr: SupervisorCsr): number {
    return this.words[wordOf(csr)];
  }

  high(csr: SupervisorCsr): number {
    if (csr !== SupervisorCsr.Status) return this.words[wordOf(csr) + 1];
    return USER_IS_64_BITS | ((this.status & Status.FS) === Status.FS ? SOMETHING_DIRTY : 0);
  }

  /** Signed, so exact for every valid address. */
  value(csr: SupervisorCsr): number {
    return this.high(csr) * 2 ** 32 + (this.low(csr) >>> 0);
  }

  /** A write that asks for a mode which the hart lacks has no effect. That is how a kernel probes for one. */
  write(csr: SupervisorCsr, low: number, high: number): void {
    if (csr === SupervisorCsr.Paging && high >>> 28 !== 0 && high >>> 28 !== SV39) return;
    if (csr === SupervisorCsr.Vector && low & 2) return;
    const writable = WRITABLE.get(csr)!;
    this.words[wordOf(csr)] = low & writable[0];
    this.words[wordOf(csr) + 1] = high & writable[1];
  }

  clear(): void {
    this.words.fill(0);
  }
}
