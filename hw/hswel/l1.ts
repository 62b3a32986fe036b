// HSWEL's L1: the shared pipeline, with an owner's messages, an ear on the bus and a count of each line's uses.
import { all, any, mux, pack, register, unpack, when, widthOf, type Bits } from 'swel/hdl';
import {
  defineL1,
  firstMatch,
  MemoryOp,
  onlyReads,
  OWNER_BITS,
  ownerMessages,
  saturatingIncrement,
  snooper,
  WORD_BITS,
  type L1,
} from 'swel/protocol';
import { l1Table, type L1Table } from './l1-table.js';
import { broadcastDetail, REQUEST_DETAIL, type HswelFormat } from './messages.js';
import { FEW_REUSES, REUSE_BITS } from './policy.js';

/** `reuses` counts the accesses to a line after the one that brought it, and saturates. */
export const L1_BITS = { ...OWNER_BITS, reuses: REUSE_BITS };

/** `hardlyUsed` is 1 if the line of the transition was written here and hardly used. */
function countUses(l1: L1, { state, event }: L1Table) {
  const { reuses } = l1.entry;
  const arrives = l1.state.isOneOf(state.Reading, state.ReadingSnooped, state.Writing);
  const used = l1.event.isOneOf(event.Load, event.Store);
  return {
    reuses: l1.hint('nextReuses', mux(arrives, 0, mux(used, saturatingIncrement(reuses), reuses))),
    hardlyUsed: l1.hint(
      'hardlyUsed',
      all(l1.state.eq(state.M), l1.event.ne(event.Replace), reuses.le(FEW_REUSES)),
    ),
  };
}

/** The broadcast for this L1's write may come before the bank's answer, or after it. */
function ownBroadcasts(l1: L1, { event }: L1Table) {
  const shape = broadcastDetail(l1.format.config);
  const isOwn = (detail: Bits) => {
    const { forWriter, writer } = unpack(shape, detail);
    return all(forWriter, writer.eq(l1.tile));
  };
  const ear = snooper(event.Snoop, widthOf(shape), (detail) => isOwn(detail).not());
  const [heard, listening] = [register('own_heard'), register('own_listening')];
  when(all(ear.port.valid, isOwn(ear.port.detail)), () => heard.set(1));
  when(l1.commits, () => {
    when(l1.event.eq(event.EarlyLeave), () => listening.set(1));
    when(l1.usesPermission, () => heard.set(0));
  });
  return {
    ...ear,
    heard,
    source: {
      valid: all(listening, heard),
      line: l1.writtenLine,
      event: event.OwnBroadcast,
      take: () => listening.set(0),
    },
  };
}

export function hswelL1(format: HswelFormat) {
  const table = l1Table(format.config);
  const { kind } = format;
  const { state, event } = table;
  return defineL1({ format, table, bits: L1_BITS }, (l1) => {
    const { request, answer } = l1;
    const hasCopy = l1.state.eq(state.S);
    const ask = l1.requester(
      firstMatch(
        [onlyReads(request.op), request.op.eq(MemoryOp.CompareSwap)],
        [kind.Read, kind.CompareSwap, kind.Write],
      ),
      pack(REQUEST_DETAIL, { ...request, hasCopy, insists: l1.reservation.insists }),
    );

    const { reuses, hardlyUsed } = countUses(l1, table);
    const owner = ownerMessages<never>(l1, format, {
      event,
      detail: hardlyUsed.extend(format.header.detail),
    });
    const bus = ownBroadcasts(l1, table);
    return {
      context: { l1, ...owner, request: ask },
      snooper: bus,
      keeps: { reuses },
      // A forward for a line that this L1 has come to own must not overtake the snoop of an older copy.
      urgent: [bus.snooped, ...owner.urgent],
      answerEvent: firstMatch(
        [
          answer.kind.eq(kind.SharedData),
          answer.kind.isOneOf(kind.Word, kind.WriteAck),
          any(answer.detail.isZero(), bus.heard),
        ],
        [event.SharedData, event.Uncached, event.Leave, event.EarlyLeave],
      ),
      afterAnswer: [bus.source],
      relayed: answer.data.slice(0, WORD_BITS),
    };
  });
}
