// SWEL's L2 bank: the shared pipeline, with a datapath for banished lines, a port to the bus and RSWEL's ageing.
import { BankAccess } from '../cache/bank-access.js';
import { BankPipeline, type BankPorts, type BankProtocol } from '../cache/bank-pipeline.js';
import { broadcaster } from '../cache/bus-ends.js';
import { MemoryOp, WORD_BITS } from '../cache/operations.js';
import {
  all,
  constant,
  defineModule,
  input,
  instance,
  mux,
  named,
  unpack,
  wire,
  type Module,
} from '../hdl/index.js';
import { firstMatch } from '../lib/one-hot.js';
import type { BroadcastPort } from '../noc/bus.js';
import type { TickPort } from '../protocol.js';
import { ageing } from './ageing.js';
import { BANK_BITS, type BankContext, type BankTable } from './bank-table.js';
import { REQUEST_DETAIL, type SwelFormat } from './messages.js';

type Bank = BankContext['bank'];

/** Loads, stores and atomics on banished lines, and words written through. */
function datapath(bank: Bank) {
  const { detail, data } = bank.returned.message;
  const takesWord = wire('takesWord', 1, 0);
  const through = {
    valid: takesWord,
    extent: unpack(REQUEST_DETAIL, detail),
    word: data.slice(0, WORD_BITS),
  };
  const writesThrough = bank.format.config.writePolicy === 'write-through';
  return {
    takesWord,
    here: new BankAccess(
      bank,
      unpack(REQUEST_DETAIL, bank.request.detail),
      writesThrough ? through : undefined,
    ),
  };
}

function counters(bank: Bank) {
  const { config } = bank.format;
  const ticks = { stamp: input('ticks_stamp', config.stampBits), instant: input('ticks_instant') };
  const unit = instance('ageing', ageing(config));
  const changes = { start: wire('startsCounter', 1, 0), bump: wire('bumpsCounter', 1, 0) };
  unit.ticks.stamp.set(ticks.stamp);
  unit.ticks.instant.set(ticks.instant);
  unit.read.valid.set(bank.reading.valid);
  unit.read.set.set(bank.reading.set);
  unit.clear.set(bank.clearing);
  unit.write.valid.set(bank.commits);
  unit.write.set.set(mux(bank.clearing, bank.arrays.sweep, bank.arrays.setOf(bank.address)));
  unit.write.way.set(bank.way);
  unit.write.start.set(changes.start);
  unit.write.bump.set(changes.bump);
  unit.query.way.set(bank.found.way);
  return { ticks, changes, cooled: named('cooled', unit.query.zero) };
}

export function swelBank(
  format: SwelFormat,
  table: BankTable,
  reconstitutes: boolean,
): Module<BankPorts & { broadcast: BroadcastPort; ticks?: TickPort }> {
  const { kind, config } = format;
  const { state, event } = table;
  return defineModule('l2_bank', () => {
    const bank: Bank = new BankPipeline(format, table, BANK_BITS, { writesBytes: true });
    const bus = broadcaster(bank);
    const { here, takesWord } = datapath(bank);
    const aged = reconstitutes ? counters(bank) : undefined;
    const cooled = aged?.cooled ?? constant(0, 1);
    const returned = bank.returned.message;

    const context: BankContext = {
      bank,
      read: () =>
        config.banishedReply === 'word' ? here.read(kind.BanishedWord) : bank.answer(kind.BanishedLine),
      write: () => here.write(kind.BanishedWord, kind.WriteAck),
      takeWord() {
        takesWord.set(1);
        bank.change({ dirty: 1 });
      },
      breakReservations: () => here.reservations.breaksLine.set(1),
      broadcast(purpose) {
        bus.broadcast(purpose);
        if (purpose === 'banish') here.banishes.set(1);
      },
      answer: (name) => bank.answer(kind[name]),
      acknowledgeReturn: () => bank.replies.send(returned.source, kind.ReturnAck),
      counter: (change) => (change === 'reconstitute' ? here.reconstitutes : aged?.changes[change])?.set(1),
    };
    const protocol: BankProtocol<typeof BANK_BITS> = {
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
    return { ...bank.run(context, protocol), broadcast: bus.port, ticks: aged?.ticks };
  });
}
