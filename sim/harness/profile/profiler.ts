// Charges each wait for memory to the function that waited and to the data that it waited for.
import { isRead, PAGE_BYTES } from '../../../hw/cache/operations.js';
import type { StallListener, StepPlace } from '../core.js';
import type { CauseTable, Time } from '../time.js';
import type { Execution } from '../workload.js';
import { LineSharing, SHARING_KINDS, type SharingKind } from './line-sharing.js';
import { Rows } from './rows.js';

export interface ProfileEntry {
  name: string;
  stallCycles: number;
  /** The stall cycles by cause. */
  time: Time;
  /** The kind of line that most of them were spent on. */
  sharing: SharingKind;
  stallCyclesBySharing: Record<SharingKind, number>;
}

/** Each list has the most stall cycles first. */
export interface Profile {
  functions: ProfileEntry[];
  data: ProfileEntry[];
}

const MAX_ENTRIES = 500;
const CODE = '(instructions)';
const THE_REST = '(all others)';

/** For memory that has no name. */
export const pageName = (address: bigint): string =>
  `page 0x${(address - (address % BigInt(PAGE_BYTES))).toString(16)}`;

/** A function or a datum. */
class Account {
  readonly byCause: Float64Array;
  readonly bySharing = { private: 0, readOnly: 0, true: 0, false: 0 };

  constructor(
    causes: CauseTable,
    readonly number = -1,
  ) {
    this.byCause = new Float64Array(causes.names.length);
  }

  get stallCycles(): number {
    return this.byCause.reduce((sum, cycles) => sum + cycles, 0);
  }
}

/** The cycles that one account spent on a datum's part of a line. How that was shared is known only at the end. */
enum Charge {
  Next,
  Account,
  Cycles,
  Fields,
}
const MAX_CHARGE_CYCLES = 2 ** 31 - 1;

export class Profiler {
  private readonly functions = new Map<string, Account>();
  private readonly data = new Map<string, Account>();
  /** Of both kinds, by number. */
  private accounts: Account[] = [];
  private readonly sharing = new LineSharing();
  /** Unlike accounts, these outlast a warm-up. */
  private readonly nameNumbers = new Map<string | undefined, number>();
  private charges = new Rows(Charge.Fields);
  /** By part. */
  private firstCharges = new Rows(1);

  constructor(
    private readonly execution: Execution,
    private readonly causes: CauseTable,
    /** A number for a core's address space. */
    private readonly spaceOf: (core: number) => number = () => 0,
  ) {}

  readonly onStall: StallListener = (core, step, cycles, cause) => {
    const fetching = cause === this.causes.instructionMiss;
    const name = fetching
      ? CODE
      : this.execution.dataAt?.(step.page * PAGE_BYTES + step.offset, step.sizeBytes, core);
    const part = fetching ? undefined : this.touch(core, step, name);
    const caller = this.execution.functionOn?.(core, fetching);
    this.charge(this.data, name ?? pageName(BigInt(step.page) * BigInt(PAGE_BYTES)), part, cycles, cause);
    if (caller !== undefined) this.charge(this.functions, caller, part, cycles, cause);
  };

  clear(): void {
    this.functions.clear();
    this.data.clear();
    this.accounts = [];
    this.charges = new Rows(Charge.Fields);
    this.firstCharges = new Rows(1);
    this.sharing.forgetHandovers();
  }

  /** Call once. */
  statistics(): Profile {
    const { sharing, charges, accounts } = this;
    for (let part = 1; part <= sharing.partCount; part++) {
      const kind = sharing.kindOf(part);
      for (let row = this.firstCharges.get(part, 0); row !== 0; row = charges.get(row, Charge.Next))
        accounts[charges.get(row, Charge.Account)].bySharing[kind] += charges.get(row, Charge.Cycles);
    }
    return { functions: this.entriesOf(this.functions), data: this.entriesOf(this.data) };
  }

  private touch(core: number, step: StepPlace, name: string | undefined): number {
    let number = this.nameNumbers.get(name);
    if (number === undefined) this.nameNumbers.set(name, (number = this.nameNumbers.size));
    return this.sharing.access(core, step, !isRead(step.op), number, this.spaceOf(core));
  }

  private charge(
    accounts: Map<string, Account>,
    name: string,
    part: number | undefined,
    cycles: number,
    cause: number,
  ): void {
    let account = accounts.get(name);
    if (!account) {
      accounts.set(name, (account = new Account(this.causes, this.accounts.length)));
      this.accounts.push(account);
    }
    account.byCause[cause] += cycles;
    if (part === undefined) return void (account.bySharing.readOnly += cycles);
    const { charges, firstCharges } = this;
    let row = charges.find(firstCharges.get(part, 0), account.number);
    if (row === 0 || charges.get(row, Charge.Cycles) + cycles > MAX_CHARGE_CYCLES)
      row = charges.prepend(firstCharges, part, 0, account.number);
    charges.increase(row, Charge.Cycles, cycles);
  }

  private entriesOf(accounts: Map<string, Account>): ProfileEntry[] {
    const ranked = [...accounts]
      .filter(([, account]) => account.stallCycles > 0)
      .sort(([, a], [, b]) => b.stallCycles - a.stallCycles);
    if (ranked.length > MAX_ENTRIES) {
      const rest = new Account(this.causes);
      for (const [, { byCause, bySharing }] of ranked.splice(MAX_ENTRIES - 1)) {
        byCause.forEach((cycles, cause) => (rest.byCause[cause] += cycles));
        for (const kind of SHARING_KINDS) rest.bySharing[kind] += bySharing[kind];
      }
      ranked.push([THE_REST, rest]);
    }
    return ranked.map(([name, { stallCycles, byCause, bySharing }]) => ({
      name,
      stallCycles,
      time: Object.fromEntries(Object.entries(this.causes.named(byCause)).filter(([, cycles]) => cycles > 0)),
      sharing: SHARING_KINDS.reduce((most, kind) => (bySharing[kind] > bySharing[most] ? kind : most)),
      stallCyclesBySharing: bySharing,
    }));
  }
}
