// The skeleton of the data L1 and of the L2 bank. One event at a time takes three cycles:
//
//   Idle     picks one of the sources that have an event, and reads the tags of its line
//   Lookup   finds the line's state, names the event, and reads the data
//   Execute  applies the table's entry for the two
//
// An entry's actions only raise control signals. From those the controller decides whether the transition commits. If
// it does not, it has no effect, and its source keeps the event for another try.
import {
  any,
  Bits,
  bitsFor,
  called,
  enumeration,
  expose,
  input,
  named,
  NO_RESET,
  probe,
  register,
  report,
  scratch,
  select,
  switchOn,
  when,
  wire,
  type Module,
  type Shape,
  type Signal,
} from '../hdl/index.js';
import type { MessageFormat, MessagePorts } from '../noc/message.js';
import { CacheArrays, type DataArray } from './arrays.js';
import type { CacheLayout } from './layout.js';
import { Mailbox, type Mail } from './mailbox.js';
import { LINE_ADDRESS_BITS } from './operations.js';
import type { PipelineProbes } from './probes.js';
import type { Table, TableView } from './table.js';

export const Phase = enumeration(['Idle', 'Lookup', 'Execute', 'Clearing']);

/** It stays valid, for the same line, until it is taken. */
export interface Source {
  readonly valid: Bits;
  readonly line: Bits;
  take(): void;
}

/** A controller's sources, and which of them has the event in the pipeline. */
export class Sources<S extends Source> {
  private readonly current: Signal;

  constructor(readonly all: readonly S[]) {
    this.current = register('source', bitsFor(all.length), NO_RESET);
    scratch(this.current);
  }

  get valid(): Bits[] {
    return this.all.map(({ valid }) => valid);
  }

  /** Returns the line of its event. */
  choose(index: Bits): Bits {
    this.current.set(index);
    const lines = this.all.map(({ line }) => line);
    return named('nextLine', select(index, lines));
  }

  is(source: S): Bits {
    return this.current.eq(this.all.indexOf(source));
  }

  value(of: (source: S) => Bits): Bits {
    return select(this.current, this.all.map(of));
  }

  take(): void {
    switchOn(
      this.current,
      this.all.map(({ take }, i) => [i, take]),
    );
  }
}

/** Each is described under its own phase, and sets the next. */
export type Stages = Record<'pick' | 'lookUp' | 'execute', () => void>;

export interface ControllerPorts extends MessagePorts {
  readonly tile: Signal;
  readonly initialised: Signal;
  readonly events?: Signal;
}

export interface BuildOptions {
  /** It gets the ports that only `soc` uses: the events that it counts, and a bank's flush. */
  readonly inSoc?: boolean;
}

/** A protocol's L1 or bank, before it is built. */
export interface ControllerDesign<Ports> {
  readonly table: TableView;
  /** Coherence bits per line. */
  readonly bits: Shape;
  /** Reads the table as it is when called. */
  build(options?: BuildOptions): Module<Ports>;
}

/** The same values, which cannot be driven even from JavaScript. */
export const readOnly = <Name extends string>(signals: Record<Name, Bits>): Record<Name, Bits> =>
  Object.fromEntries(
    Object.entries<Bits>(signals).map(([name, { node }]) => [name, new Bits(node)]),
  ) as Record<Name, Bits>;

type Encodings = Record<'state' | 'event', { width: number; names: readonly string[] }>;

/** What a protocol sees of either controller. All but `format` and `tile` concern the transition in Execute. */
export interface Controller {
  readonly format: MessageFormat;
  readonly tile: Bits;
  readonly mail: Mail;
  /** While a line makes room for another, these are the victim's. */
  readonly line: Bits;
  readonly state: Bits;
  readonly event: Bits;
  /** The transition takes effect in this cycle. A register of the protocol's own may change only then. */
  readonly commits: Bits;
  /** For an action: the transition has no effect, and is tried again, unless `room` is 1. */
  needs(room: Bits): void;
  /** Names a value that feeds nothing but the bank's guess. The exhaustive search holds it at zero. */
  hint(name: string, value: Bits): Bits;
}

export abstract class Pipeline<Coherence extends Shape> {
  protected readonly tile: Signal;
  protected readonly mailbox: Mailbox;
  protected readonly arrays: CacheArrays<Coherence>;
  protected readonly line = register('line', LINE_ADDRESS_BITS, NO_RESET);
  protected readonly way: Signal;
  protected readonly state: Signal;
  protected readonly event: Signal;
  protected readonly commits = wire('commits');
  /** Control: this cannot be done now. */
  protected readonly waits = wire('waits', 1, 0);
  /** The sweep after reset is under way. */
  protected readonly clearing: Bits;
  protected readonly phase = register('phase', Phase.width, Phase.Clearing);
  private readonly hints: Bits[] = [];

  constructor(
    protected readonly format: MessageFormat,
    private readonly encodings: Encodings,
    layout: CacheLayout<Coherence>,
    dataArray: DataArray,
  ) {
    this.tile = input('tile', bitsFor(format.config.cores));
    this.mailbox = new Mailbox(format);
    this.arrays = new CacheArrays(layout, dataArray);
    this.way = register('way', this.arrays.wayBits, NO_RESET);
    this.state = register('state', encodings.state.width, NO_RESET);
    this.event = register('event', encodings.event.width, NO_RESET);
    scratch(this.line, this.way, this.state, this.event);
    this.clearing = this.phase.eq(Phase.Clearing);
  }

  protected get controller(): Controller {
    const { format, tile, mailbox, line, state, event, commits } = this;
    return {
      format,
      tile,
      mail: mailbox,
      ...readOnly({ line, state, event, commits }),
      needs: (room) => this.needs(room),
      hint: (name, value) => {
        this.hints.push(named(name, value));
        return this.hints.at(-1)!;
      },
    };
  }

  protected needs(room: Bits): void {
    when(room.not(), () => this.waits.set(1));
  }

  /** Describes the table's logic under the enclosing `when`, and returns the next state. */
  protected applyTable<Context>(
    table: Pick<Table<string, string, Context>, 'build'>,
    context: Context,
  ): Bits {
    const { line, state, event, commits, waits } = this;
    return table.build(context, { line, state, event, commits, waits });
  }

  protected pipelineProbes(): PipelineProbes {
    return {
      idle: probe(named('idle', this.phase.eq(Phase.Idle))),
      line: probe(this.line),
      posted: this.mailbox.posted.map(probe),
      arrays: this.arrays.probes,
      hints: this.hints.map(probe),
    };
  }

  protected runStages(sources: Sources<Source>, { pick, lookUp, execute }: Stages): ControllerPorts {
    const start = () => {
      pick();
      this.phase.set(Phase.Lookup);
    };
    switchOn(this.phase, [
      [Phase.Idle, () => when(called('hasEvent', any(...sources.valid)), start)],
      [Phase.Lookup, lookUp],
      [Phase.Execute, execute],
    ]).otherwise(() => when(this.arrays.clearSet(), () => this.phase.set(Phase.Idle)));
    return {
      tile: this.tile,
      initialised: expose('initialised', this.clearing.not()),
      ...this.mailbox.ports,
    };
  }

  protected reportTransition(name: string, next: Bits): void {
    const { state, event } = this.encodings;
    report(name, {
      line: this.line,
      state: [this.state, state],
      event: [this.event, event],
      next: [next, state],
    });
  }
}
