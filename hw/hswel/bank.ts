// HSWEL's L2 bank: the shared pipeline, with forwards, a port to the bus and a datapath for banished lines.
import { BankAccess } from '../cache/bank-access.js';
import { forwarder } from '../cache/bank-forwards.js';
import { BankPipeline, type BankPorts, type Sighting } from '../cache/bank-pipeline.js';
import { broadcaster } from '../cache/bus-ends.js';
import { MemoryOp } from '../cache/operations.js';
import {
  all,
  concat,
  constant,
  defineModule,
  mux,
  named,
  pack,
  select,
  unpack,
  type Bits,
  type Module,
} from '../hdl/index.js';
import { firstMatch } from '../lib/one-hot.js';
import type { BroadcastPort } from '../noc/bus.js';
import { bankBits, Mode, type BankContext, type BankTable } from './bank-table.js';
import { broadcastDetail, REQUEST_DETAIL, type HswelFormat } from './messages.js';
import { afterAccess, afterHandOver, isContended, SCORE_BITS, SCORE_WHEN_BANISHED } from './policy.js';

type Bank = BankContext['bank'];
type Seen = Sighting<ReturnType<typeof bankBits>>;

const scoreAfter = ({ entry, request }: Pick<Seen, 'entry' | 'request'>, { kind }: HswelFormat) =>
  afterAccess(entry.score, entry.core.eq(request.source), request.kind.eq(kind.Read));

function scorer(bank: Bank, format: HswelFormat, here: BankAccess): BankContext['score'] {
  const scores = {
    handOver: afterHandOver(bank.entry.score, bank.returned.message.detail.bit(0)),
    banish: SCORE_WHEN_BANISHED,
    access: scoreAfter(bank, format),
    reconstitute: constant(0, SCORE_BITS),
  };
  const banished = { mode: Mode.Banished, core: named('lastUser', bank.request.source) };
  return (occasion) => {
    bank.change({
      score: scores[occasion],
      ...((occasion === 'banish' || occasion === 'access') && banished),
    });
    if (occasion === 'banish') here.banishes.set(1);
    if (occasion === 'reconstitute') here.reconstitutes.set(1);
  };
}

function requestEvent(
  bank: Bank,
  format: HswelFormat,
  { state, event }: BankTable,
  here: BankAccess,
  seen: Seen,
): Bits {
  const { request, entry } = seen;
  const { op, offset, hasCopy, insists } = unpack(REQUEST_DETAIL, request.detail);
  const [reads, shared] = [request.kind.eq(format.kind.Read), seen.state.eq(state.Shared)];
  const place = concat(bank.arrays.setOf(bank.address), bank.found.way);
  const present = seen.state.ne(state.Absent);
  const reserved = all(present, here.reservations.held(request.source, place, offset));
  const wantsCopy = all(reads, op.ne(MemoryOp.LoadReserved));
  const contended = named(
    'contended',
    mux(
      seen.state.eq(state.Banished),
      scoreAfter(seen, format).nonZero(),
      isContended(format.config, entry.score),
    ),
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

export function hswelBank(
  format: HswelFormat,
  table: BankTable,
): Module<BankPorts & { broadcast: BroadcastPort }> {
  const { kind, config } = format;
  const { state, event } = table;
  return defineModule('l2_bank', () => {
    const bank: Bank = new BankPipeline(format, table, bankBits(config), { writesBytes: true });
    const returned = bank.returned.message;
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
      breakReservations: () => here.reservations.breaksLine.set(1),
      read: () => here.read(kind.Word),
      write: () => here.write(kind.Word, kind.WriteAck),
      refuse() {
        bank.replies.word.set(1);
        bank.answer(kind.Word);
      },
      score: scorer(bank, format, here),
    };
    const ports = bank.run(context, {
      stableState: ({ mode }) =>
        select(
          mode,
          Mode.names.map((name) => state[name]),
        ),
      requestEvent: (seen) => requestEvent(bank, format, table, here, seen),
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
    });
    return { ...ports, broadcast: bus.port };
  });
}
