// MESI's L1: the shared pipeline, with an owner's messages and a count of acknowledgements.
import { constant, DONT_CARE, mux, when, wire, type Bits } from 'swel/hdl';
import {
  acknowledgements,
  defineL1,
  firstMatch,
  MemoryOp,
  OWNER_BITS,
  ownerMessages,
  WORD_BITS,
} from 'swel/protocol';
import { l1Table, type L1Context } from './l1-table.js';
import type { MesiFormat, MesiKind } from './messages.js';
import type { Variant } from './variant.js';

export function mesiL1(format: MesiFormat, variant: Variant) {
  const table = l1Table(variant);
  const { kind } = format;
  const { event } = table;
  const grants = variant.directory.namesSharers;
  return defineL1({ format, table, bits: OWNER_BITS }, (l1) => {
    const early = grants ? [event.EarlyData, event.EarlyGrant] : [event.EarlyData];
    const acks = variant.fourHops ? undefined : acknowledgements(l1, { early, last: event.LastAck });
    const unlessEarly = (complete: Bits, early: Bits) => (acks ? mux(acks.allIn, complete, early) : complete);
    const requestKind = wire('requestKind', kind.width, DONT_CARE);
    const ask = l1.requester(requestKind);
    const owner = ownerMessages<MesiKind>(l1, format, { event, otherForward: event.Inv });

    const context: L1Context = {
      l1,
      ...owner,
      request(name) {
        const conditional = l1.request.op.eq(MemoryOp.StoreConditional);
        requestKind.set(name === 'Upgrade' ? mux(conditional, kind.Conditional, kind.Upgrade) : kind[name]);
        ask();
      },
      acknowledge() {
        if (!acks) return owner.toBank('PurgeAck');
        when(owner.forward.message.kind.eq(kind.Purge), () => owner.toBank('PurgeAck')).otherwise(() =>
          owner.toRequester('InvAck'),
        );
      },
    };
    const withData = unlessEarly(event.ExclusiveData, event.EarlyData);
    const toWrite = grants
      ? mux(l1.answer.kind.eq(kind.Grant), unlessEarly(event.Grant, event.EarlyGrant), withData)
      : withData;
    return {
      context,
      urgent: owner.urgent,
      answerEvent: firstMatch(
        [l1.answer.kind.eq(kind.SharedData), l1.answer.kind.eq(kind.Refusal)],
        [event.SharedData, event.Refusal, toWrite],
      ),
      afterAnswer: acks ? [acks.last] : [],
      relayed: constant(1, WORD_BITS),
    };
  });
}
