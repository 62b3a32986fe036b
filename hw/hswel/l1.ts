// HSWEL's L1: the shared pipeline, with an owner's messages, an ear on the bus and a count of each line's uses.
import { onlyReads } from '../cache/access.js';
import { snooper } from '../cache/bus-ends.js';
import { L1Pipeline, type L1Ports } from '../cache/l1-pipeline.js';
import { MemoryOp, WORD_BITS } from '../cache/operations.js';
import { ownerMessages } from '../cache/owner-messages.js';
import { OWNER_BITS } from '../cache/owner-rules.js';
import {
  all,
  any,
  defineModule,
  mux,
  named,
  pack,
  register,
  unpack,
  when,
  widthOf,
  type Bits,
  type Module,
} from '../hdl/index.js';
import { firstMatch } from '../lib/one-hot.js';
import { saturatingIncrement } from '../lib/saturating.js';
import type { SnoopPort } from '../noc/bus.js';
import type { L1Context, L1Table } from './l1-table.js';
import { broadcastDetail, REQUEST_DETAIL, type HswelFormat } from './messages.js';
import { FEW_REUSES, REUSE_BITS } from './policy.js';

/** `reuses` counts the accesses to a line after the one that brought it, and saturates. */
export const L1_BITS = { ...OWNER_BITS, reuses: REUSE_BITS };

type L1 = L1Context['l1'];

/** Returns 1 if the line of the transition was written here and hardly used. */
function countUses(l1: L1, { state, event }: L1Table): Bits {
  const { reuses } = l1.entry;
  const arrives = l1.state.isOneOf(state.Reading, state.ReadingSnooped, state.Writing);
  const used = l1.event.isOneOf(event.Load, event.Store);
  l1.keep({ reuses: named('nextReuses', mux(arrives, 0, mux(used, saturatingIncrement(reuses), reuses))) });
  return named('hardlyUsed', all(l1.state.eq(state.M), l1.event.ne(event.Replace), reuses.le(FEW_REUSES)));
}

/** The broadcast for this L1's write may come before the bank's answer, or after it. */
function ownBroadcasts(l1: L1, { event }: L1Table) {
  const shape = broadcastDetail(l1.format.config);
  const isOwn = (detail: Bits) => {
    const { forWriter, writer } = unpack(shape, detail);
    return all(forWriter, writer.eq(l1.tile));
  };
  const { port, snooped } = snooper(widthOf(shape), (detail) => isOwn(detail).not());
  const [heard, listening] = [register('own_heard'), register('own_listening')];
  when(all(port.valid, isOwn(port.detail)), () => heard.set(1));
  when(l1.commits, () => {
    when(l1.event.eq(event.EarlyLeave), () => listening.set(1));
    when(l1.usesPermission, () => heard.set(0));
  });
  return {
    port,
    heard,
    snooped: { ...snooped, event: event.Snoop },
    source: {
      valid: all(listening, heard),
      line: l1.lanes.writer.line,
      event: event.OwnBroadcast,
      take: () => listening.set(0),
    },
  };
}

export function hswelL1(format: HswelFormat, table: L1Table): Module<L1Ports & { snoop: SnoopPort }> {
  const { kind } = format;
  const { state, event } = table;
  return defineModule('l1_data', () => {
    const l1: L1 = new L1Pipeline(format, table, L1_BITS);
    const { request } = l1;
    const answer = l1.answer.message;

    const hasCopy = l1.state.eq(state.S);
    const ask = l1.requester(
      firstMatch(
        [onlyReads(request.op), request.op.eq(MemoryOp.CompareSwap)],
        [kind.Read, kind.CompareSwap, kind.Write],
      ),
      pack(REQUEST_DETAIL, { ...request, hasCopy, insists: l1.reservation.insists }),
    );

    const owner = ownerMessages<never>(l1, format, {
      event,
      detail: countUses(l1, table).extend(format.header.detail),
    });
    const bus = ownBroadcasts(l1, table);
    const ports = l1.run(
      { l1, ...owner, request: ask },
      {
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
      },
    );
    return { ...ports, snoop: bus.port };
  });
}
