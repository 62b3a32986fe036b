// SWEL's L1: the shared pipeline, with its messages and its ear on the bus.
import { all, concat, DONT_CARE, mux, NO_RESET, pack, register, scratch, when, wire } from 'swel/hdl';
import {
  bitMask,
  defineL1,
  eventsOf,
  firstMatch,
  LINE_BITS,
  LINE_WORDS,
  MemoryOp,
  onlyReads,
  snooper,
  WORD_BITS,
} from 'swel/protocol';
import { L1_BITS, l1Table, type L1Context } from './l1-table.js';
import { REQUEST_DETAIL, type SwelFormat } from './messages.js';
import type { SwelConfig } from './settings.js';

export function swelL1(format: SwelFormat, config: SwelConfig) {
  const table = l1Table(config);
  const { kind } = format;
  const { event } = table;
  return defineL1({ format, table, bits: L1_BITS }, (l1) => {
    const { request: access, answer } = l1;
    const header = { destination: l1.home, source: l1.tile, line: l1.line };

    const { insists } = l1.reservation;
    const hasToken = wire('hasToken', 1, 0);
    const detail = pack(REQUEST_DETAIL, { ...access, hasToken, insists });
    const ask = l1.requester(
      firstMatch(
        [onlyReads(access.op), access.op.eq(MemoryOp.CompareSwap)],
        [kind.Read, kind.CompareSwap, kind.Write],
      ),
      detail,
    );

    const [firstWord, otherWords] = [
      register('return_firstWord', WORD_BITS, NO_RESET),
      register('return_otherWords', LINE_BITS - WORD_BITS, NO_RESET),
    ];
    scratch(firstWord, otherWords);
    const returns = l1.mail.outbox('l1Return', 'return', concat(otherWords, firstWord));
    const [gives, returnKind] = [wire('givesBack', 1, 0), wire('returnKind', kind.width, DONT_CARE)];
    const writesThrough = all(config.writePolicy === 'write-through', returnKind.eq(kind.WriteThrough));
    when(l1.commits, () =>
      when(gives, () => {
        returns.post({ ...header, kind: returnKind, detail: mux(writesThrough, detail, 0) });
        when(
          format.is(returnKind, ({ words }) => words === LINE_WORDS),
          () => {
            firstWord.set(l1.dataAfter.slice(0, WORD_BITS));
            otherWords.set(l1.dataAfter.slice(WORD_BITS));
          },
        );
        when(writesThrough, () => firstWord.set(l1.wordAfter.and(bitMask(access))));
      }),
    );

    const bus = snooper(event.Snoop);

    const context: L1Context = {
      l1,
      request(holdsToken) {
        ask();
        if (holdsToken) hasToken.set(1);
      },
      giveBack(name) {
        gives.set(1);
        returnKind.set(kind[name]);
        l1.needs(returns.free);
      },
      useAnswer: () => when(answer.kind.eq(kind.BanishedLine), l1.perform).otherwise(l1.relay),
    };
    const borrowed = register('borrowed');
    when(all(l1.commits, l1.event.eq(event.Loan)), () => borrowed.set(1));
    const loan = {
      valid: borrowed,
      line: l1.reservation.line,
      event: event.LoanEnds,
      take: () => borrowed.set(0),
    };
    return {
      context,
      snooper: bus,
      relayed: answer.data.slice(0, WORD_BITS),
      urgent: [eventsOf(l1.mail.inbox('ack'), event.ReturnAck), loan, bus.snooped],
      answerEvent: firstMatch(
        [kind.Token, kind.Copy, kind.Grant].map((each) => answer.kind.eq(each)),
        [mux(insists, event.Loan, event.Token), event.Copy, event.Grant, event.Uncached],
      ),
    };
  });
}
