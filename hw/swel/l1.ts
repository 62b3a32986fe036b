// SWEL's L1: the shared pipeline, with its messages and its ear on the bus.
import { bitMask, onlyReads } from '../cache/access.js';
import { snooper } from '../cache/bus-ends.js';
import { eventsOf, L1Pipeline, type L1Ports } from '../cache/l1-pipeline.js';
import { LINE_BITS, LINE_WORDS, MemoryOp, WORD_BITS } from '../cache/operations.js';
import {
  all,
  concat,
  defineModule,
  DONT_CARE,
  mux,
  NO_RESET,
  pack,
  register,
  scratch,
  when,
  wire,
  type Module,
} from '../hdl/index.js';
import { firstMatch } from '../lib/one-hot.js';
import type { SnoopPort } from '../noc/bus.js';
import { L1_BITS, type L1Context, type L1Table } from './l1-table.js';
import { REQUEST_DETAIL, type SwelFormat } from './messages.js';

export function swelL1(format: SwelFormat, table: L1Table): Module<L1Ports & { snoop: SnoopPort }> {
  const { kind } = format;
  return defineModule('l1_data', () => {
    const l1: L1Context['l1'] = new L1Pipeline(format, table, L1_BITS);
    const access = l1.request;
    const answer = l1.answer.message;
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
    const returns = l1.mailbox.outbox('l1Return', 'return', concat(otherWords, firstWord));
    const [gives, returnKind] = [wire('givesBack', 1, 0), wire('returnKind', kind.width, DONT_CARE)];
    const writesThrough = all(
      format.config.writePolicy === 'write-through',
      returnKind.eq(kind.WriteThrough),
    );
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
        when(writesThrough, () => firstWord.set(l1.access.word.and(bitMask(access))));
      }),
    );

    const { port: snoop, snooped } = snooper();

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
      useAnswer: () =>
        when(answer.kind.eq(kind.BanishedLine), () => l1.performs.set(1)).otherwise(() => l1.relays.set(1)),
    };
    const { event } = table;
    const borrowed = register('borrowed');
    when(all(l1.commits, l1.event.eq(event.Loan)), () => borrowed.set(1));
    const loan = {
      valid: borrowed,
      line: l1.reservation.line,
      event: event.LoanEnds,
      take: () => borrowed.set(0),
    };
    const protocol = {
      relayed: answer.data.slice(0, WORD_BITS),
      urgent: [eventsOf(l1.mailbox.inbox('ack'), event.ReturnAck), loan, { ...snooped, event: event.Snoop }],
      answerEvent: firstMatch(
        [kind.Token, kind.Copy, kind.Grant].map((each) => answer.kind.eq(each)),
        [mux(insists, event.Loan, event.Token), event.Copy, event.Grant, event.Uncached],
      ),
    };
    return { ...l1.run(context, protocol), snoop };
  });
}
