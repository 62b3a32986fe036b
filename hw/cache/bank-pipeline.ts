// The L2 bank that every protocol shares. The protocol supplies the table, and says what its bits and messages mean.
//
// Requests wait in slots; everything else is handled whatever state its line is in. Execute may hold for the data
// array or the reply network, which go on whatever this bank does. A transition that needs anything else is tried
// again.
import {
  all,
  any,
  assert,
  bitsFor,
  concat,
  count,
  DONT_CARE,
  mux,
  named,
  NO_RESET,
  pack,
  register,
  report,
  scratch,
  unpack,
  update,
  when,
  wire,
  wires,
  type Bits,
  type Bundle,
  type Shape,
  type Signal,
  type Signals,
  type Value,
} from '../hdl/index.js';
import { roundRobin } from '../lib/arbiter.js';
import { fromOneHot, maskOf } from '../lib/one-hot.js';
import type { MessageFormat, MessageShape } from '../noc/message.js';
import type { CacheArrays, DataArray, EntryShape } from './arrays.js';
import { arrayCycles, BankData } from './bank-data.js';
import { BankReplies } from './bank-replies.js';
import { DramSide, type DramPort } from './dram-port.js';
import { bankLayout, joinLine, splitLine } from './layout.js';
import type { Received } from './mailbox.js';
import { Phase, Pipeline, Sources, type ControllerPorts, type Source } from './pipeline.js';
import { requestSlots, type RequestSlots } from './request-slots.js';
import type { Table } from './table.js';

/** What the bank knows in Lookup, when the protocol names the event. */
export interface Sighting<Coherence extends Shape> {
  readonly entry: Bundle<EntryShape<Coherence>>;
  readonly state: Bits;
  /** The request being served, or the one that has locked the line. */
  readonly request: Bundle<MessageShape>;
}

export interface BankSource<Coherence extends Shape> extends Source {
  event(sighting: Sighting<Coherence>): Bits;
}

export interface BankProtocol<Coherence extends Shape> {
  /** The state that a valid entry's bits stand for. */
  stableState(entry: Bundle<EntryShape<Coherence>>): Bits;
  requestEvent(sighting: Sighting<Coherence>): Bits;
  returnEvent(sighting: Sighting<Coherence>): Bits;
  /** Returns wait while this is 1. One of the other sources must then be ready to end it. */
  readonly returnsWait?: Bits;
  readonly otherSources?: readonly BankSource<Coherence>[];
}

export interface BankPorts extends ControllerPorts {
  readonly dram: DramPort;
}

/** What the parts that protocols share need of a bank, whatever its table. */
export type BankParts = Omit<
  BankPipeline<Shape, string, string, never>,
  'run' | 'entry' | 'arrays' | 'change'
> & {
  readonly arrays: Pick<CacheArrays<Shape>, 'line' | 'writeLine' | 'tagOf'>;
  readonly entry: { readonly dirty: Bits };
  change(fields: Readonly<Record<string, Value>>): void;
};

/** The requests are the first source. */
const forRequest = <S extends Source>(sources: Sources<S>) => sources.is(sources.all[0]);

export class BankPipeline<
  Coherence extends Shape,
  State extends string,
  Event extends string,
  Context,
> extends Pipeline<Coherence> {
  readonly returned: Received;
  readonly replies: BankReplies;
  readonly data: BankData;
  /** Of the transition in Execute: its line's number within the bank, its set and way, its entry and its request. */
  readonly address: Bits;
  readonly place: Bits;
  readonly entry: Bundle<EntryShape<Coherence>>;
  readonly request: Bundle<MessageShape>;
  /** How long what it sends in answer must wait, for the request to take the bank's whole latency. */
  readonly earlyCycles: Signal;
  /** For arrays that a protocol keeps beside the tags: the set being read. */
  readonly reading: { readonly valid: Signal; readonly set: Signal };
  /** What Lookup finds. */
  readonly found: { readonly hit: Bits; readonly way: Bits };

  /** Control: the request in the slot is finished with. */
  readonly retires = wire('retires', 1, 0);
  /** Control: the slot keeps its lock, but goes through the pipeline again. */
  readonly resumes = wire('resumes', 1, 0);
  readonly readsDram = wire('readsDram', 1, 0);
  readonly writesDram = wire('writesDram', 1, 0);
  readonly takesDramLine = wire('takesDramLine', 1, 0);
  readonly takesReturnedLine = wire('takesReturnedLine', 1, 0);

  private readonly dram = new DramSide();
  private readonly slots: RequestSlots;
  private readonly slot: Signal;
  private readonly changes = wire('changesEntry', 1, 0);
  private readonly changed: Signals<EntryShape<Coherence>>;

  constructor(
    format: MessageFormat,
    private readonly table: Table<State | 'Absent', Event | 'Evict' | 'DramLine', Context>,
    coherence: Coherence,
    { writesBytes }: Pick<DataArray, 'writesBytes'>,
  ) {
    const { config } = format;
    super(format, table, bankLayout(config, coherence), {
      dataCycles: Math.max(1, arrayCycles(config)),
      writesBytes,
    });
    const { arrays } = this;
    this.returned = this.mailbox.inbox('return');
    this.replies = new BankReplies(format, arrays.line);
    this.address = splitLine(config, this.line).within;
    this.place = concat(arrays.setOf(this.address), this.way);
    this.data = new BankData(config, (way) => arrays.readLine(this.address, way));
    this.slot = register('slot', bitsFor(config.l2RequestSlots), NO_RESET);
    scratch(this.slot);
    this.entry = arrays.entry(this.way);
    this.changed = wires('newEntry', arrays.shape, this.entry);
    this.reading = { valid: wire('readsSet', 1, 0), set: wire('setToRead', arrays.setBits, DONT_CARE) };
    this.found = arrays.search(this.address);

    const requests = this.mailbox.stream('request');
    const arrival = {
      valid: requests.valid,
      request: pack(this.slotShape, { ...requests.payload, destination: 0 }),
    };
    this.slots = requestSlots(config, arrival, this.slot, {
      place: this.place.width,
      state: table.state.width,
    });
    requests.ready.set(this.slots.vacancy);
    this.request = this.requestIn(this.slot);
    this.earlyCycles = wire('earlyCycles', this.slots.earlyCycles.width);
  }

  /** Control: gives the line's entry new values. */
  change(fields: Partial<Bundle<EntryShape<Coherence>, Value>>): void {
    when(true, () => this.changes.set(1));
    update<keyof EntryShape<Coherence>>(this.changed, fields);
  }

  /** Control: replies to the request in the slot, which ends it. */
  answer(kind: Bits, detail: Value = 0): void {
    this.replies.send(this.request.source, kind, detail);
    this.retires.set(1);
  }

  run(context: Context, protocol: BankProtocol<Coherence>): BankPorts {
    const { slots, returned, data, dram, replies } = this;
    const sources = new Sources<BankSource<Coherence>>([
      {
        valid: slots.waiting,
        line: this.requestIn(slots.oldest).line,
        event: protocol.requestEvent,
        take: () => {},
      },
      {
        ...returned,
        valid: protocol.returnsWait ? all(returned.valid, protocol.returnsWait.not()) : returned.valid,
        line: returned.message.line,
        event: protocol.returnEvent,
      },
      {
        valid: dram.responseValid,
        line: dram.response.line,
        event: () => this.table.event.DramLine,
        take: () => dram.take(),
      },
      ...(protocol.otherSources ?? []),
    ]);
    const arbiter = roundRobin('sources', maskOf(sources.valid));
    this.earlyCycles.set(mux(forRequest(sources), slots.earlyCycles, 0));
    when(this.writesDram, () => data.awaited.set(1));
    const replyWaits = replies.connect(this);
    // Memory may take no request until this bank has taken its last response, so the bank must not hold.
    this.needs(named('waitsForDram', all(this.usesDram, dram.free.not())).not());
    const holds = named('holds', any(replyWaits, data.holds));
    this.commits.set(all(this.phase.eq(Phase.Execute), any(holds, this.waits).not()));

    const ports = this.runStages(sources, {
      pick: () => {
        arbiter.advance();
        this.startOn(sources.choose(fromOneHot(arbiter.grant)));
      },
      lookUp: () => this.lookUp(sources, protocol),
      execute: () => {
        const next = this.table.build(context, this);
        data.inExecute(this.waits.not(), this.way);
        when(holds.not().or(this.waits), () => this.phase.set(Phase.Idle));
        when(this.commits, () => {
          this.check(next, protocol);
          this.updateSlot(next, forRequest(sources));
          this.updateArrays(forRequest(sources));
          sources.take();
        });
      },
    });
    return { ...ports, dram: dram.port };
  }

  private startOn(line: Bits): void {
    const { within } = splitLine(this.format.config, line);
    this.slot.set(this.slots.oldest);
    this.line.set(line);
    this.arrays.readSet(within);
    update(this.reading, { valid: 1, set: this.arrays.setOf(within) });
  }

  private lookUp(sources: Sources<BankSource<Coherence>>, protocol: BankProtocol<Coherence>): void {
    const { arrays, table, slots, slot, address } = this;
    const { hit, way } = this.found;
    const entry = arrays.entry(way);
    const lock = named('lock', slots.lockOn(concat(arrays.setOf(address), way)));
    const [locked, owner] = [lock.nonZero(), fromOneHot(lock)];
    const known = all(entry.valid, any(hit, forRequest(sources)));
    const state = named(
      'lineState',
      mux(known, mux(locked, slots.stateOf(owner), protocol.stableState(entry)), table.state.Absent),
    );
    const concerned = mux(forRequest(sources), slot, owner);
    const sighting = { entry, state, request: this.requestIn(concerned) };
    const evicts = all(hit.not(), known);
    // A locked victim may be on its way out for another request. Waiting for it saves a needless second eviction.
    when(all(forRequest(sources), locked, owner.ne(slot)), () => {
      slots.sleep();
      this.reportWait('requestSlept', { state });
      this.phase.set(Phase.Idle);
    }).otherwise(() => {
      this.way.set(way);
      slot.set(concerned);
      this.state.set(state);
      this.event.set(
        mux(
          evicts,
          table.event.Evict,
          sources.value(({ event }) => event(sighting)),
        ),
      );
      when(evicts, () =>
        this.line.set(joinLine(this.format.config, this.tile, arrays.addressOf(entry, address))),
      );
      this.data.inLookup(all(known, forRequest(sources)), way);
      this.phase.set(Phase.Execute);
    });
  }

  private check(next: Bits, { stableState }: BankProtocol<Coherence>): void {
    const { table, changed } = this;
    const meant = mux(changed.valid, stableState(changed), table.state.Absent);
    this.reportTransition('bankTransition', next);
    assert(any(this.isTransient(next), next.eq(meant)), "the line's bits do not match its next state", {
      line: this.line,
      next: [next, table.state],
      bits: [meant, table.state],
    });
  }

  private updateSlot(next: Bits, servesRequest: Bits): void {
    const { slots, state, event } = this;
    count('backInvalidations', all(event.eq(this.table.event.Evict), this.isTransient(next)));
    when(servesRequest, () => this.reportWait('requestServed', { state, event }));
    when(this.isTransient(next), () => slots.lock(this.place, next)).elseWhen(
      this.isTransient(state),
      slots.unlock,
    );
    when(this.resumes, slots.wake);
    when(this.retires, () => {
      slots.retire();
      count('requests');
      report('handled', {});
    });
  }

  private updateArrays(servesRequest: Bits): void {
    const { arrays, address, way, dram } = this;
    when(this.changes, () => arrays.writeEntry(address, way, this.changed));
    when(all(servesRequest, this.event.ne(this.table.event.Evict)), () => arrays.touch(address, way));
    when(this.takesLine, () =>
      arrays.writeLine(address, way, mux(this.takesDramLine, dram.response.data, this.returned.message.data)),
    );
    when(this.usesDram, () => dram.send(this.writesDram, this.line, arrays.line));
    count('dramReads', this.readsDram);
    count('dramWrites', this.writesDram);
  }

  /** The transition overwrites the whole line. */
  get takesLine(): Bits {
    return this.takesDramLine.or(this.takesReturnedLine);
  }

  private get usesDram(): Bits {
    return this.readsDram.or(this.writesDram);
  }

  private isTransient(state: Bits): Bits {
    return this.table.stateIs(state, ({ waitsFor }) => waitsFor);
  }

  /** Tells the host what the data access in the slot has met. */
  private reportWait(name: string, fields: Readonly<Record<string, Bits>>): void {
    const { kind, source, line } = this.request;
    const { format } = this;
    const forLoad = format.is(kind, (each) => each.forLoad === true);
    when(kind.ne(format.kind.Fetch), () => report(name, { core: source, line, forLoad, ...fields }));
  }

  /** A slot need not remember that its request was for this bank. */
  private get slotShape(): MessageShape {
    return { ...this.format.shapeAt('request'), destination: 0 };
  }

  private requestIn(slot: Bits): Bundle<MessageShape> {
    return unpack(this.slotShape, this.slots.request(slot));
  }
}
