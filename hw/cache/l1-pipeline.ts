// The data L1 that every protocol shares. The protocol supplies the table and the sources of its events.
//
// A transition that lacks room for what it sends is tried again. So the pipeline never waits for the network, and
// acknowledgements, which send nothing and go first, are always taken.
import { loadsPassStores } from '../config.js';
import {
  all,
  any,
  called,
  concat,
  constant,
  defineModule,
  expose,
  mux,
  named,
  NO_RESET,
  register,
  scratch,
  switchOn,
  when,
  wire,
  type Bits,
  type Bundle,
  type Shape,
  type Signal,
  type Value,
} from '../hdl/index.js';
import { firstMatch, indexOfFirst } from '../lib/one-hot.js';
import type { MessageFormat } from '../noc/message.js';
import {
  accessUnit,
  bytesOf,
  lineMask,
  onlyReads,
  withWord,
  wordOf,
  type DataRequest,
  type Written,
} from './access.js';
import { Counters } from './counters.js';
import { Lanes, type Lane } from './l1-lanes.js';
import { L1States, type L1StateInfo } from './l1-states.js';
import {
  eventsOf,
  type EventSource,
  type L1,
  type L1_EVENTS,
  type L1Description,
  type L1Ports,
} from './l1.js';
import { l1DataLayout, splitLine } from './layout.js';
import type { Received } from './mailbox.js';
import { LINE_BYTES, LINE_WORDS, MemoryOp, WORD_BITS } from './operations.js';
import { Phase, Pipeline, readOnly, Sources, type ControllerDesign } from './pipeline.js';
import { L1_COUNTS } from './probes.js';
import { Reservation } from './reservation.js';
import type { Forwarding } from './store-buffer.js';
import type { Table } from './table.js';

export type L1Table<State extends string, Event extends string, Context> = Table<
  State,
  Event | keyof typeof L1_EVENTS,
  Context,
  L1StateInfo
>;

/** `bits` are the coherence bits of a line. `describe` adds the protocol's own hardware, each time the L1 is built. */
export const defineL1 = <State extends string, Event extends string, Context>(
  { format, table, bits }: { format: MessageFormat; table: L1Table<State, Event, Context>; bits: Shape },
  describe: (l1: L1) => L1Description<Context>,
): ControllerDesign<L1Ports> => ({
  table,
  bits,
  build: ({ inSoc = false } = {}) =>
    defineModule('l1_data', () => new L1Pipeline(format, table, bits).build(describe, inSoc)),
});

/** Which kind of source has the event in the pipeline. */
type Origin = Record<'answer' | 'coreLane' | 'bufferLane' | 'lane', Bits>;

class L1Pipeline<State extends string, Event extends string, Context> extends Pipeline<Shape> {
  private readonly answer: Received;
  private readonly lanes: Lanes;
  private readonly states: L1States<State>;
  private readonly reservation: Reservation;
  /** Of the transition in Execute: the lane that it concerns, that lane's request, and its line's entry. */
  private readonly lane: Signal;
  private readonly request: DataRequest;
  private readonly entry: Bundle<Shape>;
  private readonly dataBefore: Bits;
  private readonly dataAfter: Bits;
  private readonly access: Written;
  private readonly performs = wire('performs', 1, 0);
  private readonly relays = wire('relays', 1, 0);
  private readonly forwarding: Forwarding | undefined;
  private readonly wordBefore: Bits;
  private readonly fills = register('fills', 1, NO_RESET);
  /** The core's request needs no line: the buffer has all of a load's bytes, or a store-conditional has failed. */
  private readonly bypasses = register('bypasses', 1, NO_RESET);
  /** The fill that goes on once its victim has left. */
  private readonly interrupted;
  private readonly missed = register('missed');
  private readonly misses = wire('misses', 1, 0);
  private readonly counters = new Counters(L1_COUNTS);

  constructor(
    format: MessageFormat,
    private readonly table: L1Table<State, Event, Context>,
    coherence: Shape,
  ) {
    const { config } = format;
    super(format, table, l1DataLayout(config, coherence), { dataCycles: 1, writesBytes: true });
    const lanes = (this.lanes = new Lanes(config, this.tile));
    const missLines = lanes.all.map(({ request }) => request.line);
    this.answer = this.mailbox.inbox('answer');
    this.states = new L1States(config, table, coherence, missLines);
    this.lane = register('lane', lanes.all.length - 1, NO_RESET);
    this.request = lanes.requestOf(this.lane.nonZero());
    this.entry = this.arrays.entry(this.way);
    const banksPerform = Object.values<L1StateInfo>(table.states).some((state) => state.bankMayPerform);
    this.reservation = new Reservation(config, lanes, banksPerform);
    this.forwarding = loadsPassStores(config)
      ? lanes.buffer?.forwardTo(
          lanes.port.request,
          this.states.missIs(1, (state) => state.bankMayPerform),
        )
      : undefined;
    this.interrupted = {
      state: register('interrupted_state', table.state.width, NO_RESET),
      event: register('interrupted_event', table.event.width, NO_RESET),
    };
    scratch(this.lane, this.fills, this.bypasses, this.missed, this.interrupted);
    this.dataBefore = named('dataBefore', mux(this.fills, this.answer.message.data, this.arrays.line));
    this.wordBefore = named('wordBefore', wordOf(this.dataBefore, this.request.offset));
    this.access = accessUnit(this.wordBefore, this.request, this.reservation.intact);
    const written = withWord(this.dataBefore, this.request.offset, this.access.word);
    this.dataAfter = named('dataAfter', mux(this.writes, written, this.dataBefore));
  }

  /** The transition performs a store or an atomic. */
  private get writes(): Bits {
    return called('writes', all(this.performs, onlyReads(this.request.op).not()));
  }

  private get home(): Bits {
    return splitLine(this.format.config, this.line).bank;
  }

  private get view(): L1 {
    const { request, entry, home, dataBefore, dataAfter, reservation } = this;
    return {
      ...this.controller,
      ...{ request, entry, home, dataBefore, dataAfter },
      answer: this.answer.message,
      wordAfter: this.access.word,
      usesPermission: all(this.performs, request.op.ne(MemoryOp.Load)),
      writtenLine: this.lanes.writer.line,
      misses: this.states.misses.map(({ valid }, i) => readOnly({ valid, concerned: this.lane.eq(i) })),
      reservation: readOnly({ line: reservation.line, insists: reservation.insists }),
      perform: () => this.performs.set(1),
      relay: () => this.relays.set(1),
      requester: (kind, detail = 0) => this.requester(kind, detail),
    };
  }

  private requester(kind: Bits, detail: Value): () => void {
    const { operand, expected } = this.lanes.writer;
    const operands = concat(expected, operand).slice(0, this.format.shapeAt('request').data);
    const outbox = this.mailbox.outbox('l1Request', 'request', operands);
    const asks = wire('asks', 1, 0);
    when(all(this.commits, asks), () =>
      outbox.post({ destination: this.home, source: this.tile, line: this.line, kind, detail }),
    );
    return () => {
      asks.set(1);
      // With one access in flight, the outbox is free whenever it is needed.
      if (this.forwarding) this.needs(outbox.free);
    };
  }

  build(describe: (l1: L1) => L1Description<Context>, inSoc: boolean): L1Ports {
    const protocol = describe(this.view);
    const { Load, Store } = this.table.event;
    const unlessHeld = (source: EventSource) => ({
      ...source,
      valid: all(source.valid, this.reservation.holds.not()),
    });
    const answer = eventsOf(this.answer, protocol.answerEvent);
    const lanes = this.lanes.all.map((lane) => ({
      ...lane,
      event: mux(lane.request.op.eq(MemoryOp.Load), Load, Store),
    }));
    // No miss is in flight during a hold, so only the urgent sources can have an event.
    const urgent = protocol.urgent.map(unlessHeld);
    const sources = new Sources([...urgent, answer, ...(protocol.afterAnswer ?? []), ...lanes]);
    const [coreLane, bufferLane = constant(0, 1)] = lanes.map((lane) => sources.is(lane));
    const from = { answer: sources.is(answer), coreLane, bufferLane, lane: any(coreLane, bufferLane) };

    this.missed.set(this.misses);
    this.commits.set(all(this.phase.eq(Phase.Execute), this.bypasses.not(), this.waits.not()));
    const ports = this.runStages(sources, {
      pick: () => {
        const line = sources.choose(indexOfFirst(sources.valid));
        this.line.set(line);
        this.arrays.readSet(line);
      },
      lookUp: () =>
        this.lookUp(
          from,
          named(
            'sourceEvent',
            sources.value(({ event }) => event),
          ),
        ),
      execute: () => {
        this.phase.set(Phase.Idle);
        const result = this.resultOf(protocol);
        when(this.bypasses, () => this.bypass(result)).otherwise(() =>
          this.execute(protocol, sources, from, result),
        );
      },
    });
    const { port, inFlight } = this.lanes.port;
    const activity = {
      waiting: expose('activity_waiting', inFlight),
      missed: expose('activity_missed', this.missed),
    };
    const probes = {
      ...this.pipelineProbes(),
      ...this.states.probes,
      snooped: protocol.snooper?.probes,
      counters: this.counters.probes,
    };
    const events = inSoc ? this.counters.expose() : undefined;
    return { ...ports, core: port, events, activity, snoop: protocol.snooper?.port, probes };
  }

  private lookUp(from: Origin, event: Bits): void {
    const { arrays, table, line, states } = this;
    // A line that waits for write permission is no victim: its bank counts on this L1 to have the data.
    const found = arrays.search(line, this.forwarding && states.misses[1]);
    const entry = arrays.entry(found.way);
    const state = named('lineState', states.of(line, found.hit, entry));
    const installs = table.entryIs(
      state,
      event,
      (each) => table.states[each.next].holds && !table.states[each.state].holds,
    );
    if (this.lanes.buffer)
      this.lane.set(any(from.bufferLane, all(from.coreLane.not(), states.isMissOf(1, line))));
    this.bypasses.set(all(from.coreLane, any(this.reservation.refuses, this.forwarding?.complete ?? 0)));
    this.way.set(found.way);
    this.phase.set(Phase.Execute);
    // The victim is picked only now, so an answer that installs nothing evicts nothing.
    const evicts = named('evicts', all(from.answer, found.hit.not(), entry.valid, installs));
    const onlyWrites = any(
      from.bufferLane,
      all(from.coreLane, this.lanes.port.request.op.eq(MemoryOp.Store)),
    );
    when(called('readsLine', any(evicts, all(found.hit, onlyWrites.not()))), () =>
      arrays.readLine(line, found.way),
    );
    when(evicts, () => {
      line.set(arrays.addressOf(entry, line));
      this.aimAt(states.decode(entry), table.event.Replace, 0);
      this.interrupted.state.set(state);
      this.interrupted.event.set(event);
    }).otherwise(() => {
      const carriesLine = this.format.is(this.answer.message.kind, ({ words }) => words === LINE_WORDS);
      this.aimAt(state, event, all(from.answer, carriesLine));
    });
  }

  private aimAt(state: Bits, event: Bits, fills: Value): void {
    this.state.set(state);
    this.event.set(event);
    this.fills.set(fills);
  }

  /** What the core gets back, if its access ends in this cycle. */
  private resultOf({ relayed = constant(0, WORD_BITS) }: L1Description<Context>): Bits {
    const { request, relays } = this;
    const found = mux(relays, relayed, this.wordBefore);
    const fails = any(this.bypasses, mux(relays, relayed.bit(0), this.reservation.intact.not()));
    return named(
      'result',
      firstMatch(
        [request.op.eq(MemoryOp.Store), request.op.eq(MemoryOp.StoreConditional)],
        [
          constant(0, WORD_BITS),
          fails.extend(WORD_BITS),
          bytesOf(this.forwarding?.overlay(found) ?? found, request),
        ],
      ),
    );
  }

  private bypass(result: Bits): void {
    const [core] = this.lanes.all;
    const isLoad = this.lanes.port.request.op.eq(MemoryOp.Load);
    this.counters.add('forwardedLoads', isLoad);
    this.tally(isLoad, constant(0, 1));
    this.finishReservation(constant(0, 1), result);
    core.finish(result);
    core.take();
  }

  private execute(
    { context, keeps = {} }: L1Description<Context>,
    sources: Sources<EventSource>,
    from: Origin,
    result: Bits,
  ): void {
    const { table, state, event, states } = this;
    const next = this.applyTable(table, context);
    when(next.ne(state), () =>
      this.needs(called('needsSlot', all(states.claimsSlot(state, next), states.full)).not()),
    );
    const heldBack = all(
      this.waits,
      table.entryIs(state, event, ({ waits }) => waits),
    );
    const crowded = all(from.lane, this.crowdsSet(next));
    when(heldBack, () => this.reportTransition('l1Wait', next));
    this.needs(crowded.not());
    when(any(heldBack, crowded), () => this.inLane((lane) => lane.park()));
    when(this.commits, () => {
      this.reportTransition('l1Transition', next);
      this.apply(next, keeps, from.lane);
      when(any(this.performs, this.relays), () => this.finishAccess(next, result));
      when(event.eq(table.event.Replace), () => {
        this.line.set(this.answer.message.line);
        this.aimAt(this.interrupted.state, this.interrupted.event, 1);
        this.phase.set(Phase.Execute);
      }).otherwise(() => sources.take());
    });
  }

  /** A direct-mapped L1 has no second way to spare, so its lanes never miss in one set at once. */
  private crowdsSet(next: Bits): Bits {
    const { arrays, states } = this;
    if (!this.forwarding || arrays.wayBits > 0) return constant(0, 1);
    const inSet = states.misses.map(({ valid, line }) =>
      all(valid, arrays.setOf(line).eq(arrays.setOf(this.line))),
    );
    return all(next.ne(this.state), states.keptIn(next, 'miss'), any(...inSet));
  }

  private finishAccess(next: Bits, result: Bits): void {
    when(this.lane.isZero(), () => this.finishReservation(this.holds(next), result));
    this.inLane((lane) => lane.finish(result));
  }

  private finishReservation(holdsLine: Bits, result: Bits): void {
    const ends = this.lanes.port.request.op.eq(MemoryOp.StoreConditional);
    this.reservation.finish(holdsLine, result.bit(0));
    this.counters.add('storeConditionals', ends);
    this.counters.add('storeConditionalFailures', all(ends, result.bit(0)));
  }

  /** Brings the arrays, the registers and the counters up to date with a transition. */
  private apply(next: Bits, keeps: Readonly<Record<string, Bits>>, fromLane: Bits): void {
    const { arrays, table, line, state, event, way } = this;
    const [held, holds] = [this.holds(state), this.holds(next)];
    const amended = any(...Object.entries(keeps).map(([field, value]) => value.ne(this.entry[field])));
    when(called('changesEntry', any(all(next.ne(state), held.or(holds)), all(holds, amended))), () =>
      arrays.writeEntry(line, way, {
        ...this.states.encode(next),
        ...keeps,
        valid: holds,
        dirty: 0,
        tag: arrays.tagOf(line),
      }),
    );
    when(next.ne(state), () => {
      this.states.move(line, this.lane, state, next);
      this.lanes.wake();
      when(called('losesLine', held.and(holds.not())), () => {
        this.reservation.lose(line);
        this.counters.add('evictions', event.eq(table.event.Replace));
        this.counters.add('invalidations', event.ne(table.event.Replace));
      });
    });
    when(holds, () => {
      const bytes = mux(
        this.fills,
        constant(0, LINE_BYTES).not(),
        lineMask(this.access.bytes, this.request.offset),
      );
      when(called('writesLine', this.fills.or(this.writes)), () =>
        arrays.writeLine(line, way, this.dataAfter, bytes),
      );
      when(this.fills.or(fromLane), () => arrays.touch(line, way));
    });
    when(fromLane, () => this.tally(onlyReads(this.request.op), held.not()));
  }

  private tally(load: Bits, misses: Bits): void {
    const count = (kind: 'load' | 'store') => () => {
      this.counters.add(`${kind}s`);
      this.counters.add(`${kind}Misses`, misses);
    };
    when(load, count('load')).otherwise(count('store'));
    this.misses.set(misses);
  }

  private holds(state: Bits): Bits {
    return called(
      'holdsLine',
      this.table.stateIs(state, ({ holds }) => holds),
      state,
    );
  }

  private inLane(body: (lane: Lane) => void): void {
    switchOn(
      this.lane,
      this.lanes.all.map((lane, i) => [i, () => body(lane)]),
    );
  }
}
