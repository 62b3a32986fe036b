// MESI's L1: the shared pipeline, with an owner's messages and a count of acknowledgements.
import { L1Pipeline, type L1Ports } from '../cache/l1-pipeline.js';
import { MemoryOp, WORD_BITS } from '../cache/operations.js';
import { ownerMessages } from '../cache/owner-messages.js';
import { hasFourHops } from './variants.js';
import { OWNER_BITS } from '../cache/owner-rules.js';
import {
  all,
  any,
  constant,
  defineModule,
  DONT_CARE,
  mux,
  NO_RESET,
  register,
  report,
  validWhile,
  when,
  wire,
  type Bits,
  type Module,
} from '../hdl/index.js';
import { firstMatch } from '../lib/one-hot.js';
import type { L1Context, L1Table } from './l1-table.js';
import type { MesiFormat, MesiKind } from './messages.js';

type L1 = L1Context['l1'];

/** Invalidation acknowledgements are counted outside the pipeline, one a cycle. They may come before the answer. */
function acknowledgements(l1: L1, table: L1Table) {
  const tally = l1.mailbox.stream('tally');
  const { detail } = l1.answer.message;
  const [seen, expected] = [
    register('acks_seen', detail.width),
    register('acks_expected', detail.width, NO_RESET),
  ];
  const collecting = register('acks_collecting');
  validWhile(collecting, expected);
  tally.ready.set(1);
  when(tally.valid, () => {
    seen.set(seen.increment());
    report('handled', {});
  });
  when(l1.commits, () => {
    when(l1.event.isOneOf(table.event.EarlyData, table.event.EarlyGrant), () => {
      collecting.set(1);
      expected.set(detail);
    });
    when(l1.usesPermission, () => seen.set(0));
  });
  const valid = all(collecting, seen.eq(expected));
  return {
    // A load's answer asks for none, whatever has come for a store beside it.
    allIn: any(detail.isZero(), seen.eq(detail)),
    last: { valid, line: l1.lanes.writer.line, event: table.event.LastAck, take: () => collecting.set(0) },
  };
}

export function mesiL1(format: MesiFormat, table: L1Table): Module<L1Ports> {
  const { kind } = format;
  const { event } = table;
  return defineModule('l1_data', () => {
    const l1: L1 = new L1Pipeline(format, table, OWNER_BITS);
    const acks = hasFourHops(format.config) ? undefined : acknowledgements(l1, table);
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
    const answer = l1.answer.message;
    return l1.run(context, {
      urgent: owner.urgent,
      answerEvent: firstMatch(
        [answer.kind.eq(kind.SharedData), answer.kind.eq(kind.Refusal), answer.kind.eq(kind.Grant)],
        [
          event.SharedData,
          event.Refusal,
          unlessEarly(event.Grant, event.EarlyGrant),
          unlessEarly(event.ExclusiveData, event.EarlyData),
        ],
      ),
      afterAnswer: acks ? [acks.last] : [],
      relayed: constant(1, WORD_BITS),
    });
  });
}
