// SWEL's L2 bank: the shared pipeline, with a datapath for banished lines, a port to the bus and RSWEL's ageing.
import { all, connect, constant, input, instance, mux, unpack, wire } from 'swel/hdl';
import {
  BankAccess,
  broadcaster,
  defineBank,
  firstMatch,
  MemoryOp,
  WORD_BITS,
  type Bank,
} from 'swel/protocol';
import { ageing } from './ageing.js';
import { BANK_BITS, bankTable, type BankContext } from './bank-table.js';
import { REQUEST_DETAIL, type SwelFormat } from './messages.js';
import type { RswelConfig, SwelConfig } from './settings.js';

/** Loads, stores and atomics on banished lines, and words written through. */
function datapath(bank: Bank, config: SwelConfig) {
  const { detail, data } = bank.returned;
  const takesWord = wire('takesWord', 1, 0);
  const through = {
    valid: takesWord,
    extent: unpack(REQUEST_DETAIL, detail),
    word: data.slice(0, WORD_BITS),
  };
  const writesThrough = config.writePolicy === 'write-through';
  return {
    takesWord,
    here: new BankAccess(
      bank,
      unpack(REQUEST_DETAIL, bank.request.detail),
      writesThrough ? through : undefined,
    ),
  };
}

function counters({ sets, commits, guess }: Bank, config: RswelConfig) {
  const ticks = { stamp: input('ticks_stamp', config.stampBits), instant: input('ticks_instant') };
  const unit = instance('ageing', ageing(config));
  const changes = { start: wire('startsCounter', 1, 0), bump: wire('bumpsCounter', 1, 0) };
  unit.ticks.stamp.set(ticks.stamp);
  unit.ticks.instant.set(ticks.instant);
  connect(unit.read, sets.reading);
  unit.clear.set(sets.clearing);
  unit.write.valid.set(commits);
  unit.write.set.set(sets.set);
  unit.write.way.set(sets.way);
  unit.write.start.set(changes.start);
  unit.write.bump.set(changes.bump);
  unit.query.way.set(sets.wayFound);
  return { ticks, changes, cooled: guess('cooled', unit.query.zero) };
}

/** With `rswel`, banished lines are reconstituted. */
export function swelBank(format: SwelFormat, config: SwelConfig, rswel?: RswelConfig) {
  const table = bankTable(config, rswel !== undefined);
  const { kind } = format;
  const { state, event } = table;
  return defineBank({ format, table, bits: BANK_BITS, writesBytes: true }, (bank) => {
    const bus = broadcaster(bank);
    const { here, takesWord } = datapath(bank, config);
    const aged = rswel && counters(bank, rswel);
    const cooled = aged?.cooled ?? constant(0, 1);
    const { returned } = bank;

    const context: BankContext = {
      bank,
      read: () =>
        config.banishedReply === 'word' ? here.read(kind.BanishedWord) : bank.answer(kind.BanishedLine),
      write: () => here.write(kind.BanishedWord, kind.WriteAck),
      takeWord() {
        takesWord.set(1);
        bank.change({ dirty: 1 });
      },
      breakReservations: () => here.breakReservations(),
      broadcast(purpose) {
        bus.broadcast(purpose);
        if (purpose === 'banish') here.noteBanishment();
      },
      answer: (name) => bank.answer(kind[name]),
      reply: (destination, name) => bank.reply(destination, kind[name]),
      counter: (change) => aged?.changes[change].set(1),
    };
    return {
      context,
      broadcaster: bus,
      ticks: aged?.ticks,
      stableState: ({ shared, written, tokenHome }) =>
        mux(
          shared,
          mux(written, state.Banished, state.SharedRead),
          mux(
            tokenHome,
            mux(written, state.L2Written, state.L2Only),
            mux(written, state.PrivateRW, state.PrivateRead),
          ),
        ),
      requestEvent({ request, state: now }) {
        const { op, hasToken, insists } = unpack(REQUEST_DETAIL, request.detail);
        const reserves = op.eq(MemoryOp.LoadReserved);
        return firstMatch(
          [
            request.kind.eq(kind.Fetch),
            all(reserves, now.isOneOf(state.Banished, state.JustBanished)),
            all(request.kind.eq(kind.Read), reserves.not()),
            hasToken,
          ],
          [
            event.Fetch,
            mux(insists, event.Borrow, event.Read),
            mux(all(now.eq(state.Banished), cooled), event.CooledRead, event.Read),
            event.HolderWrite,
            event.Write,
          ],
        );
      },
      returnEvent: () =>
        firstMatch(
          [returned.kind.isOneOf(kind.Return, kind.ReturnDirty), returned.kind.eq(kind.WriteThrough)],
          [event.Return, event.WriteThrough, event.Surrender],
        ),
      otherSources: [
        {
          ...bus.delivered,
          event: ({ entry }) => mux(entry.tokenHome, event.Broadcast, event.BroadcastTokenOut),
        },
      ],
    };
  });
}
