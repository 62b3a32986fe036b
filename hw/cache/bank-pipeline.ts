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
  called,
  concat,
  defineModule,
  DONT_CARE,
  HdlError,
  mapShape,
  mux,
  named,
  NO_RESET,
  pack,
  probe,
  register,
  report,
  scratch,
  unpack,
  update,
  when,
  widthOf,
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
import type { EntryShape } from './arrays.js';
import { BankFlush } from './bank-flush.js';
import { arrayCycles, BankLatency } from './bank-latency.js';
import { BankReplies } from './bank-replies.js';
import type { Bank, BankDescription, BankPorts, BankSource, Entry, LineMoves, WordAccess } from './bank.js';
import { Counters } from './counters.js';
import { DramSide } from './dram-port.js';
import { bankLayout, joinLine, splitLine } from './layout.js';
import type { Received } from './mailbox.js';
import { Phase, Pipeline, readOnly, Sources, type ControllerDesign, type Source } from './pipeline.js';
import { BANK_COUNTS } from './probes.js';
import { requestSlots, type RequestSlots } from './request-slots.js';
import type { Table } from './table.js';

export interface BankOptions<Coherence extends Shape, State extends string, Event extends string, Context> {
  readonly format: MessageFormat;
  readonly table: Table<State | 'Absent', Event | 'Evict' | 'DramLine', Context>;
  /** The coherence bits of a line. */
  readonly bits: Coherence;
  /** The data array has a write mask, which a bank needs to perform stores itself. */
  readonly writesBytes?: boolean;
}

/** `describe` adds the protocol's own hardware, each time the bank is built. */
export const defineBank = <Coherence extends Shape, State extends string, Event extends string, Context>(
  options: BankOptions<Coherence, State, Event, Context>,
  describe: (bank: Bank<Coherence>) => BankDescription<Coherence, Context>,
): ControllerDesign<BankPorts> => ({
  table: options.table,
  bits: options.bits,
  build: ({ inSoc = false } = {}) =>
    defineModule('l2_bank', () => new BankPipeline(options, inSoc).build(describe)),
});

/** The requests are the first source. */
const forRequest = <S extends Source>(sources: Sources<S>) => sources.is(sources.all[0]);

class BankPipeline<
  Coherence extends Shape,
  State extends string,
  Event extends string,
  Context,
> extends Pipeline<Coherence> {
  private readonly table;
  private readonly returned: Received;
  private readonly replies: BankReplies;
  private readonly latency: BankLatency;
  private readonly dram = new DramSide();
  private readonly slots: RequestSlots;
  private readonly counters = new Counters(BANK_COUNTS);
  private readonly flush?: BankFlush;
  private guess?: Bits;

  /** Of the transition in Execute: its line's number within the bank, its set and way, its slot and its request. */
  private readonly address: Bits;
  private readonly place: Bits;
  private readonly slot: Signal;
  private readonly request: Bundle<MessageShape>;
  private readonly entry: Entry<Coherence>;
  private readonly changed: Signals<EntryShape<Coherence>>;
  private readonly reading: Signals<Record<'valid' | 'set', number>>;
  private readonly found: { readonly hit: Bits; readonly way: Bits };

  // The controls that the actions raise.
  private readonly changes = wire('changesEntry', 1, 0);
  private readonly retires = wire('retires', 1, 0);
  private readonly resumes = wire('resumes', 1, 0);
  private readonly readsDram = wire('readsDram', 1, 0);
  private readonly writesDram = wire('writesDram', 1, 0);
  private readonly takesDramLine = wire('takesDramLine', 1, 0);
  private readonly takesReturnedLine = wire('takesReturnedLine', 1, 0);

  constructor(
    { format, table, bits, writesBytes = false }: BankOptions<Coherence, State, Event, Context>,
    inSoc: boolean,
  ) {
    const { config } = format;
    super(format, table, bankLayout(config, bits), {
      dataCycles: Math.max(1, arrayCycles(config)),
      writesBytes,
    });
    const { arrays } = this;
    this.table = table;
    this.returned = this.mailbox.inbox('return');
    this.address = splitLine(config, this.line).within;
    this.place = concat(arrays.setOf(this.address), this.way);
    this.latency = new BankLatency(config, (way) => arrays.readLine(this.address, way));
    this.replies = new BankReplies(format, arrays.line, this.latency);
    this.slot = register('slot', bitsFor(config.l2RequestSlots), NO_RESET);
    scratch(this.slot);
    this.entry = arrays.entry(this.way);
    this.changed = wires('newEntry', arrays.shape, this.entry);
    this.reading = { valid: wire('readsSet', 1, 0), set: wire('setToRead', arrays.setBits, DONT_CARE) };
    const flush = (this.flush = inSoc ? new BankFlush(arrays, config.l2Ways) : undefined);
    const { hit, way } = arrays.search(this.address);
    this.found = flush
      ? {
          hit: all(hit, flush.inPipeline.not()),
          way: named('chosenWay', mux(flush.inPipeline, flush.victim, way)),
        }
      : { hit, way };

    const requests = this.mailbox.stream('request');
    const arrival = {
      valid: requests.valid,
      request: pack(this.slotShape, { ...requests.payload, destination: 0 }),
    };
    this.slots = requestSlots(config, flush ? this.orFlush(arrival, flush) : arrival, this.slot, {
      place: this.place.width,
      state: table.state.width,
    });
    requests.ready.set(all(this.slots.vacancy, flush?.asks.not() ?? 1));
    this.request = this.requestIn(this.slot);
  }

  /** A slot then has one bit more, above its request, which says that it is the flush's. */
  private orFlush({ valid, request }: Record<'valid' | 'request', Bits>, { asks, set }: BankFlush) {
    const { slotShape, format } = this;
    const line = joinLine(format.config, this.tile, set.extend(this.address.width));
    const fetch = pack(slotShape, { ...mapShape(slotShape, () => 0), kind: format.kind.Fetch, line });
    return { valid: any(valid, asks), request: concat(asks, mux(asks, fetch, request)) };
  }

  private get view(): Bank<Coherence> {
    const { arrays, replies, entry, request, way, clearing } = this;
    const retire = () => this.retires.set(1);
    return {
      ...this.controller,
      entry,
      request,
      returned: this.returned.message,
      change: (fields) => this.change(fields),
      reply: (destination, kind, detail) => replies.send(destination, kind, detail),
      answer(kind, detail) {
        replies.send(request.source, kind, detail);
        retire();
      },
      retire,
      resume: () => this.resumes.set(1),
      count: (name, test = 1) => this.counters.add(name, all(this.commits, test)),
      guess: (name, value) => {
        if (this.guess || value.width !== 1) throw new HdlError('a bank may have one guess, of one bit');
        return (this.guess = named(name, value));
      },
      delay: (name) => this.latency.delay(name),
      lines: this.lineMoves,
      words: this.wordAccess,
      sets: {
        reading: readOnly(this.reading),
        wayFound: this.found.way,
        set: mux(clearing, arrays.sweep, arrays.setOf(this.address)),
        ...readOnly({ way, clearing }),
      },
    };
  }

  private get lineMoves(): LineMoves {
    const change = (fields: Readonly<Record<string, Value>>) =>
      this.change(fields as Partial<Entry<Coherence>>);
    return {
      fetch: (bits) => {
        this.readsDram.set(1);
        change({ ...bits, valid: 1, dirty: 0, tag: this.arrays.tagOf(this.address) });
      },
      fill: () => this.takesDramLine.set(1),
      takeReturned: () => {
        this.takesReturnedLine.set(1);
        change({ dirty: 1 });
      },
      evict: () => {
        this.writesDram.set(this.entry.dirty);
        change({ valid: 0 });
      },
      ...readOnly({ fetches: this.readsDram, overwrites: this.takesLine }),
    };
  }

  private get wordAccess(): WordAccess {
    const { arrays, replies, address, place, retires } = this;
    return {
      ...readOnly({ place, retires, placeFound: concat(arrays.setOf(address), this.found.way) }),
      slow: arrayCycles(this.format.config) > 0,
      select(index) {
        replies.wordIndex.set(index);
        return replies.storedWord;
      },
      awaitLine: () => this.latency.lineAwaited.set(1),
      replyWithSelected: () => replies.carriesStoredWord.set(1),
      replyWith: (word) => replies.word.set(word),
      write: (data, bytes) => arrays.writeLine(address, this.way, data, bytes),
    };
  }

  private change(fields: Partial<Bundle<EntryShape<Coherence>, Value>>): void {
    when(true, () => this.changes.set(1));
    update<keyof EntryShape<Coherence>>(this.changed, fields);
  }

  build(describe: (bank: Bank<Coherence>) => BankDescription<Coherence, Context>): BankPorts {
    const protocol = describe(this.view);
    const { slots, returned, latency, dram, replies } = this;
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
    const { flush } = this;
    flush?.inPipeline.set(all(forRequest(sources), slots.request(this.slot).slice(widthOf(this.slotShape))));
    flush?.run({ inLookup: this.phase.eq(Phase.Lookup), vacancy: slots.vacancy, memoryFree: dram.free });
    const arbiter = roundRobin('sources', maskOf(sources.valid));
    latency.timeRequests(slots.starts, this.slot, forRequest(sources));
    when(this.writesDram, () => latency.lineAwaited.set(1));
    const replyWaits = replies.connect(this.controller);
    // Memory may take no request until this bank has taken its last response, so the bank must not hold.
    this.needs(named('waitsForDram', all(this.usesDram, dram.free.not())).not());
    const holds = named('holds', any(replyWaits, latency.holds));
    this.commits.set(all(this.phase.eq(Phase.Execute), any(holds, this.waits).not()));

    const ports = this.runStages(sources, {
      pick: () => {
        arbiter.advance();
        this.startOn(sources.choose(fromOneHot(arbiter.grant)));
      },
      lookUp: () => this.lookUp(sources, protocol),
      execute: () => {
        const next = this.applyTable(this.table, protocol.context);
        latency.inExecute(this.waits.not(), this.way);
        when(holds.not().or(this.waits), () => this.phase.set(Phase.Idle));
        when(this.commits, () => {
          this.check(next, protocol);
          this.updateSlot(next, forRequest(sources));
          this.updateArrays(forRequest(sources));
          sources.take();
        });
      },
    });
    const probes = {
      ...this.pipelineProbes(),
      guess: this.guess && probe(this.guess),
      slots: slots.probes,
      arbiter: probe(arbiter.ahead),
      broadcasts: protocol.broadcaster?.probes,
      counters: this.counters.probes,
    };
    return {
      ...ports,
      dram: dram.port,
      flush: flush?.port,
      events: flush && this.counters.expose(),
      broadcast: protocol.broadcaster?.port,
      ticks: protocol.ticks,
      probes,
    };
  }

  private startOn(line: Bits): void {
    const { within } = splitLine(this.format.config, line);
    this.slot.set(this.slots.oldest);
    this.line.set(line);
    this.arrays.readSet(within);
    update(this.reading, { valid: 1, set: this.arrays.setOf(within) });
  }

  private lookUp(
    sources: Sources<BankSource<Coherence>>,
    protocol: BankDescription<Coherence, Context>,
  ): void {
    const { arrays, table, slots, slot, address } = this;
    const { hit, way } = this.found;
    const entry = arrays.entry(way);
    const lock = named('lock', slots.lockOn(concat(arrays.setOf(address), way)));
    const [locked, owner] = [lock.nonZero(), fromOneHot(lock)];
    const known = called('known', all(entry.valid, any(hit, forRequest(sources))));
    const state = named(
      'lineState',
      mux(known, mux(locked, slots.stateOf(owner), protocol.stableState(entry)), table.state.Absent),
    );
    const concerned = mux(forRequest(sources), slot, owner);
    const lookup = { entry, state, request: this.requestIn(concerned) };
    const evicts = all(hit.not(), known);
    // A locked victim may be on its way out for another request. Waiting for it saves a needless second eviction.
    const sleeps = all(forRequest(sources), locked, owner.ne(slot));
    when(this.flush?.setDone ?? 0, () => {
      slots.retire();
      this.phase.set(Phase.Idle);
    })
      .elseWhen(sleeps, () => {
        slots.sleep();
        this.reportWait('requestSlept', { state });
        this.phase.set(Phase.Idle);
      })
      .otherwise(() => {
        this.way.set(way);
        slot.set(concerned);
        this.state.set(state);
        this.event.set(
          mux(
            evicts,
            table.event.Evict,
            sources.value(({ event }) => event(lookup)),
          ),
        );
        when(evicts, () =>
          this.line.set(joinLine(this.format.config, this.tile, arrays.addressOf(entry, address))),
        );
        this.latency.inLookup(all(known, forRequest(sources)), way);
        this.phase.set(Phase.Execute);
      });
  }

  private check(next: Bits, { stableState }: BankDescription<Coherence, Context>): void {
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
    this.counters.add('backInvalidations', all(event.eq(this.table.event.Evict), this.isTransient(next)));
    when(servesRequest, () => this.reportWait('requestServed', { state, event }));
    when(this.isTransient(next), () => slots.lock(this.place, next)).elseWhen(
      this.isTransient(state),
      slots.unlock,
    );
    when(this.resumes, slots.wake);
    when(this.retires, () => {
      slots.retire();
      this.counters.add('requests');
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
    this.counters.add('dramReads', this.readsDram);
    this.counters.add('dramWrites', this.writesDram);
  }

  /** The transition overwrites the whole line. */
  private get takesLine(): Bits {
    return this.takesDramLine.or(this.takesReturnedLine);
  }

  private get usesDram(): Bits {
    return this.readsDram.or(this.writesDram);
  }

  private isTransient(state: Bits): Bits {
    return called(
      'isTransient',
      this.table.stateIs(state, ({ waitsFor }) => waitsFor),
      state,
    );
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
    return unpack(this.slotShape, this.slots.request(slot).slice(0, widthOf(this.slotShape)));
  }
}
