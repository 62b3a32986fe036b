// The broadcast bus (section 3.4): any bank to every data L1 at once.
//
// Arbitration and transmission are two stages, so one broadcast is arbitrated while another is on the wires. On an
// idle bus a line is snooped the cycles of both after its bank asks.
//
// The control lies in the middle of the chip, and every signal between it and a tile passes through registers. It sends
// the strobe for a snoop only once it has heard that every L1 has dealt with the one before.
import { LINE_ADDRESS_BITS } from '../cache/operations.js';
import type { Config } from '../config.js';
import {
  all,
  called,
  constant,
  count,
  defineModule,
  expose,
  input,
  inputs,
  mux,
  named,
  pack,
  register,
  report,
  select,
  unpack,
  when,
  wire,
  type Bits,
  type CounterProbe,
  type Module,
  type Signal,
} from '../hdl/index.js';
import { roundRobin } from '../lib/arbiter.js';
import { countdown } from '../lib/countdown.js';
import { delay } from '../lib/delay.js';
import { fromOneHot, maskOf } from '../lib/one-hot.js';
import { busCycles, busWires, wireCycles } from './bus-wires.js';

/** The bank holds `valid`, `line` and `detail` until `delivered`, which is 1 in the cycle of the snoop. */
export interface BroadcastPort {
  readonly valid: Signal;
  readonly line: Signal;
  /** Whatever else the protocol sends. It may have no bits. */
  readonly detail: Signal;
  readonly delivered: Signal;
}

/** `valid` is 1 for one cycle, and only if every L1 has been `ready` since the last time. Only a snoop lowers `ready`. */
export interface SnoopPort {
  readonly valid: Signal;
  readonly line: Signal;
  readonly detail: Signal;
  readonly ready: Signal;
}

export interface BusPorts {
  readonly banks: readonly BroadcastPort[];
  readonly snoops: readonly SnoopPort[];
  readonly probes: Readonly<Record<'broadcasts' | 'busyCycles', CounterProbe>>;
}

/** One of the two stages. It has one broadcast at a time, for at most `cycles` unless the next stage holds it up. */
function stage(name: string, cycles: number) {
  const busy = register(`${name}_busy`);
  const cyclesLeft = countdown(`${name}_cyclesLeft`, cycles - 1);
  return { busy, cyclesLeft, over: called(`${name}_over`, all(busy, cyclesLeft.isZero())) };
}

/** Once `over`, the bank of `winner` has the bus next. It is told when `handsOver`. */
function arbitrate(config: Config, asking: Bits, handsOver: Bits): { over: Bits; winner: Bits } {
  const cycles = busCycles(config).arbitrationCycles;
  const eachWay = wireCycles(config).grant;
  const { busy, cyclesLeft, over } = stage('arbitration', cycles);
  const asked = delay('requestWires', asking, eachWay);
  // A bank stops asking for a while after each broadcast.
  const granted = register('granted', asking.width);
  const requests = asked.and(granted.not());
  const arbiter = roundRobin('arbiter', requests);
  const grants = called('grants', all(requests.nonZero(), busy.not().or(handsOver)));
  granted.set(granted.and(asked).or(mux(grants, arbiter.grant, 0)));
  const winner = register('winner', asking.width);
  when(handsOver, () => busy.set(0));
  when(grants, () => {
    arbiter.advance();
    busy.set(1);
    winner.set(arbiter.grant);
    // This cycle counts, and so does the one in which the count is zero. So do the wires, unless the request waited.
    cyclesLeft.set(mux(handsOver, constant(cycles - 2, cyclesLeft.width), cycles - 2 - 2 * eachWay));
  });
  return { over, winner };
}

/** The strobe sets out when `delivers`, which is timed so that it arrives with the line at the earliest. */
function transmit(config: Config, handsOver: Bits, unready: Bits) {
  const wires = wireCycles(config);
  const cycles = busCycles(config).transmissionCycles + wires.grant - wires.tree;
  const { busy, cyclesLeft, over } = stage('transmission', cycles);
  // Until the strobe has been out and back, `unready` does not show its snoop.
  const roundTrip = 2 * wires.tree + 1;
  const unheard = countdown('strobe_cyclesLeft', roundTrip);
  const delivers = named('delivers', all(over, unheard.isZero(), unready.not()));
  when(delivers, () => unheard.set(roundTrip));
  // The next grant must not reach its bank before this strobe does.
  const ends = delay('transmission_ends', delivers, Math.max(0, wires.tree - wires.grant));
  when(ends, () => busy.set(0));
  when(handsOver, () => {
    busy.set(1);
    cyclesLeft.set(cycles - 1);
  });
  return { busy, delivers, free: busy.not().or(ends) };
}

export function bus(config: Config, detailBits: number): Module<BusPorts> {
  const { cores } = config;
  const shape = { line: LINE_ADDRESS_BITS, detail: detailBits };
  const wires = wireCycles(config);
  return defineModule('bus', () => {
    const [strobe, delivered] = [register('strobe'), register('delivered', cores)];
    const banks = delivered.split().map((done, i) => ({
      ...inputs(`bank${i}`, { valid: 1, ...shape }),
      delivered: expose(`bank${i}_delivered`, done),
    }));
    const handsOver = wire('handsOver');
    const { over, winner } = arbitrate(config, maskOf(banks.map(({ valid }) => valid)), handsOver);

    // A bank sends its line once, in the cycle in which its grant arrives.
    const grants = delay('grantWires', mux(handsOver, winner, 0), wires.grant + 1);
    const ready = banks.map((_, i) => input(`snoop${i}_ready`));
    const { unready, received } = busWires(
      config,
      banks.map((bank, i) => ({
        valid: grants.bit(i),
        payload: pack(shape, bank),
        handshake: ready[i].not(),
      })),
      strobe,
    );
    const snoops = received.map(({ payload, handshake }, i) => {
      const { line, detail } = unpack(shape, payload);
      return {
        valid: expose(`snoop${i}_valid`, handshake),
        line: expose(`snoop${i}_line`, line),
        detail: expose(`snoop${i}_detail`, detail),
        ready: ready[i],
      };
    });

    const { busy, delivers, free } = transmit(config, handsOver, named('unready', unready));
    handsOver.set(all(over, free));
    const sender = register('sender', cores);
    when(handsOver, () => sender.set(winner));
    strobe.set(delivers);
    const arriving = named('arriving', delay('deliveredWires', mux(delivers, sender, 0), wires.tree));
    delivered.set(arriving);
    when(arriving.nonZero(), () => {
      const bank = fromOneHot(arriving);
      const lines = banks.map(({ line }) => line);
      report('broadcast', { bank, line: select(bank, lines) });
    });
    const probes = {
      busyCycles: count('busyCycles', busy),
      broadcasts: count('broadcasts', arriving.nonZero()),
    };
    return { banks, snoops, probes };
  });
}
