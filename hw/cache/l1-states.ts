// Where an L1 keeps the state of each line: stable states in the tags, transient ones in a few registers.
import type { ChipConfig } from '../config.js';
import {
  all,
  any,
  called,
  constant,
  mapShape,
  mux,
  NO_RESET,
  probe,
  register,
  validWhile,
  when,
  type Bits,
  type Bundle,
  type Shape,
} from '../hdl/index.js';
import { firstMatch, lowestSet, maskOf } from '../lib/one-hot.js';
import { LINE_ADDRESS_BITS } from './operations.js';
import type { L1Probes } from './probes.js';
import type { StateInfo, Table } from './table.js';

/** The first state of a table is the one of a line that the cache knows nothing of. */
export interface L1StateInfo extends StateInfo {
  /** The coherence bits in the tags, if the line is in the cache. */
  readonly holds?: Readonly<Record<string, number>>;
  /** Which register keeps a transient state: a lane's one miss, or one of the eviction slots. */
  readonly keptIn?: 'miss' | 'eviction';
  /** The bank may perform the write that is in flight, without this L1 hearing of it first. */
  readonly bankMayPerform?: true;
  /** The bank counts on this L1 to give the line back, as it does in any state that can write. One L1 at most may. */
  readonly owns?: true;
}

export class L1States<State extends string> {
  /** One for each lane. No two are for the same line. */
  readonly misses;
  /** All eviction slots are taken. */
  readonly full: Bits;
  private readonly evictions;

  constructor(
    config: ChipConfig,
    private readonly table: Pick<Table<State, string, never, L1StateInfo>, 'state' | 'states' | 'stateIs'>,
    private readonly coherence: Shape,
    missLines: readonly Bits[],
  ) {
    this.misses = missLines.map((line, lane) => ({
      valid: register(`miss${lane}_valid`),
      line,
      state: register(`miss${lane}_state`, table.state.width, NO_RESET),
    }));
    this.evictions = Array.from({ length: config.l1EvictionSlots }, (_, i) => ({
      valid: register(`eviction${i}_valid`),
      line: register(`eviction${i}_line`, LINE_ADDRESS_BITS, NO_RESET),
      state: register(`eviction${i}_state`, table.state.width, NO_RESET),
    }));
    for (const { valid, state } of this.misses) validWhile(valid, state);
    for (const { valid, ...kept } of this.evictions) validWhile(valid, kept);
    this.full = called('evictions_full', all(...this.evictions.map(({ valid }) => valid)));
  }

  get probes(): Pick<L1Probes, 'misses' | 'evictions'> {
    return {
      misses: this.misses.map(({ valid, state }) => ({ valid: probe(valid), state: probe(state) })),
      evictions: this.evictions.map(({ valid, line, state }) => ({
        valid: probe(valid),
        line: probe(line),
        state: probe(state),
      })),
    };
  }

  /** The state that a valid entry's bits stand for. */
  decode(entry: Bundle<Shape>): Bits {
    const { state, states } = this.table;
    const stable = state.names.filter((name) => states[name].holds && !states[name].keptIn);
    const matches = (name: State) =>
      called(
        `entry_means${name}`,
        all(...Object.entries(states[name].holds ?? {}).map(([field, value]) => entry[field].eq(value))),
      );
    return firstMatch(
      stable.map(matches),
      stable.map((name) => state[name]),
    );
  }

  encode(state: Bits): Bundle<Shape> {
    return mapShape(this.coherence, (field, width) =>
      maskOf(
        Array.from({ length: width }, (_, bit) =>
          this.table.stateIs(state, ({ holds }) => ((holds?.[field] ?? 0) >> bit) & 1),
        ),
      ),
    );
  }

  /** The state of `line`, given what the tags say. */
  of(line: Bits, hit: Bits, entry: Bundle<Shape>): Bits {
    return firstMatch(
      [...this.misses.map((_, lane) => this.isMissOf(lane, line)), ...this.evictionsOf(line), hit],
      [
        ...[...this.misses, ...this.evictions].map(({ state }) => state),
        this.decode(entry),
        constant(0, this.table.state.width),
      ],
    );
  }

  isMissOf(lane: number, line: Bits): Bits {
    return called(`miss${lane}_matches`, all(this.misses[lane].valid, this.misses[lane].line.eq(line)));
  }

  /** 1 if the lane has a miss, in a state that passes the test. */
  missIs(lane: number, test: (info: L1StateInfo) => unknown): Bits {
    return all(this.misses[lane].valid, this.table.stateIs(this.misses[lane].state, test));
  }

  /** 1 if the transition needs an eviction slot that it does not have yet. */
  claimsSlot(from: Bits, to: Bits): Bits {
    return called(
      'claimsEvictionSlot',
      all(this.keptIn(to, 'eviction'), this.keptIn(from, 'eviction').not()),
    );
  }

  /** Records a change of state in the registers. The tags are the caller's. */
  move(line: Bits, lane: Bits, from: Bits, to: Bits): void {
    when(called('concernsMiss', any(this.keptIn(from, 'miss'), this.keptIn(to, 'miss'))), () =>
      this.misses.forEach(({ valid, state }, i) =>
        when(lane.eq(i), () => {
          valid.set(this.keptIn(to, 'miss'));
          state.set(to);
        }),
      ),
    );
    const vacancy = lowestSet(
      called('evictions_vacant', maskOf(this.evictions.map(({ valid }) => valid.not()))),
    );
    const chosen = called(
      'evictions_chosen',
      mux(this.claimsSlot(from, to), vacancy, maskOf(this.evictionsOf(line))),
    );
    this.evictions.forEach((slot, i) =>
      when(chosen.bit(i), () => {
        slot.valid.set(this.keptIn(to, 'eviction'));
        slot.line.set(line);
        slot.state.set(to);
      }),
    );
  }

  private evictionsOf(line: Bits): Bits[] {
    return this.evictions.map((slot, i) =>
      called(`eviction${i}_matches`, all(slot.valid, slot.line.eq(line))),
    );
  }

  keptIn(state: Bits, place: L1StateInfo['keptIn']): Bits {
    return called(
      `keptIn_${place}`,
      this.table.stateIs(state, ({ keptIn }) => keptIn === place),
      state,
    );
  }
}
