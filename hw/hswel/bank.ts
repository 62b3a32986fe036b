// HSWEL's L2 bank: the shared pipeline, with forwards, a port to the bus and a datapath for banished lines.
import { all, constant, mux, pack, select, unpack, type Bits } from 'swel/hdl';
import {
  BankAccess,
  broadcaster,
  defineBank,
  firstMatch,
  forwarder,
  MemoryOp,
  type Lookup,
} from 'swel/protocol';
import { bankBits, bankTable, Mode, type BankContext, type BankTable } from './bank-table.js';
import { broadcastDetail, REQUEST_DETAIL, type HswelFormat } from './messages.js';
import { afterAccess, afterHandOver, isContended, SCORE_BITS, SCORE_WHEN_BANISHED } from './policy.js';
import type { HswelConfig } from './settings.js';

type Seen = Lookup<ReturnType<typeof bankBits>>;

const scoreAfter = ({ entry, request }: Pick<Seen, 'entry' | 'request'>, { kind }: HswelFormat) =>
  afterAccess(entry.score, entry.core.eq(request.source), request.kind.eq(kind.Read));

function scorer(bank: BankContext['bank'], format: HswelFormat, here: BankAccess): BankContext['score'] {
  const scores = {
    handOver: afterHandOver(bank.entry.score, bank.returned.detail.bit(0)),
    banish: SCORE_WHEN_BANISHED,
    access: scoreAfter(bank, format),
    reconstitute: constant(0, SCORE_BITS),
  };
  const hints = Object.fromEntries(
    Object.entries(scores).map(([occasion, score]) => [occasion, bank.hint(`score_${occasion}`, score)]),
  );
  const banished = { mode: Mode.Banished, core: bank.hint('lastUser', bank.request.source) };
  return (occasion) => {
    bank.change({
      score: hints[occasion],
      ...((occasion === 'banish' || occasion === 'access') && banished),
    });
    if (occasion === 'banish') here.noteBanishment();
    if (occasion === 'reconstitute') bank.count('reconstitutions');
  };
}

function requestEvent(
  bank: BankContext['bank'],
  format: HswelFormat,
  config: HswelConfig,
  { state, event }: BankTable,
  here: BankAccess,
  seen: Seen,
): Bits {
  const { request, entry } = seen;
  const { op, offset, hasCopy, insists } = unpack(REQUEST_DETAIL, request.detail);
  const [reads, shared] = [request.kind.eq(format.kind.Read), seen.state.eq(state.Shared)];
  const present = seen.state.ne(state.Absent);
  const reserved = all(present, here.isReserved(request.source, offset));
  const wantsCopy = all(reads, op.ne(MemoryOp.LoadReserved));
  const contended = bank.guess(
    'contended',
    mux(seen.state.eq(state.Banished), scoreAfter(seen, format).nonZero(), isContended(config, entry.score)),
  );
  return firstMatch(
    [
      request.kind.eq(format.kind.Fetch),
      all(op.eq(MemoryOp.StoreConditional), reserved.not()),
      all(present, all(wantsCopy, shared).not(), insists.not(), contended),
      wantsCopy,
      all(shared, hasCopy, entry.core.eq(request.source)),
    ],
    [
      event.Fetch,
      event.LateConditional,
      mux(all(reads, shared.not()), event.ContendedRead, event.ContendedWrite),
      event.Read,
      event.Upgrade,
      event.Write,
    ],
  );
}

export function hswelBank(format: HswelFormat, config: HswelConfig) {
  const table = bankTable();
  const { kind } = format;
  const { state, event } = table;
  return defineBank({ format, table, bits: bankBits(config), writesBytes: true }, (bank) => {
    const { returned } = bank;
    const here = new BankAccess(bank, unpack(REQUEST_DETAIL, bank.request.detail));
    const forward = forwarder(bank, { multicast: false, recalls: [kind.Recall] });
    const forWriter = bank.event.isOneOf(event.Write, event.Upgrade);
    const bus = broadcaster(
      bank,
      pack(broadcastDetail(config), { forWriter, writer: mux(forWriter, bank.request.source, 0) }),
    );

    const context: BankContext = {
      bank,
      kind,
      forward: (name) => forward(kind[name], bank.entry.core),
      broadcast: bus.broadcast,
      breakReservations: () => here.breakReservations(),
      read: () => here.read(kind.Word),
      write: () => here.write(kind.Word, kind.WriteAck),
      refuse() {
        bank.words.replyWith(1);
        bank.answer(kind.Word);
      },
      score: scorer(bank, format, here),
    };
    return {
      context,
      broadcaster: bus,
      stableState: ({ mode }) =>
        select(
          mode,
          Mode.names.map((name) => state[name]),
        ),
      requestEvent: (seen) => requestEvent(bank, format, config, table, here, seen),
      returnEvent({ request, state: now }) {
        const fromNewOwner = all(now.eq(state.Transferring), request.source.eq(returned.source));
        return mux(
          returned.kind.isOneOf(kind.PutE, kind.PutM),
          mux(fromNewOwner, event.NewOwnerPut, event.Put),
          event.OwnerAck,
        );
      },
      // A writer that has heard its broadcast may evict the line, and the bank must know of that owner by then.
      returnsWait: bus.delivered.valid,
      otherSources: [{ ...bus.delivered, event: () => event.Broadcast }],
    };
  });
}
