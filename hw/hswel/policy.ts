// When HSWEL banishes a line, and when it lets it back into the L1s. It goes by use, and has no timer.
//
// A line's score means one thing while it is cached and another while it is banished. No score is unsafe: a wrong one
// only costs time.
import { called, constant, mux, type Bits } from 'swel/hdl';
import { saturatingIncrement, saturatingSubtract } from 'swel/protocol';
import type { HswelConfig } from './settings.js';

export const SCORE_BITS = 4;
export const REUSE_BITS = 2;
/** An owner that wrote a line and used it again at most this often would have been served as well by the bank. */
export const FEW_REUSES = 1;

const FULL_SCORE = 2 ** SCORE_BITS - 1;
const COST = { sameCore: 5, otherReader: 1 };

/** While cached, the score counts the owners in a row that hardly used the line. */
export const afterHandOver = (score: Bits, hardlyUsed: Bits): Bits =>
  mux(hardlyUsed, saturatingIncrement(score), 0);

export const isContended = ({ banishAfter }: HswelConfig, score: Bits): Bits =>
  banishAfter === 0 ? constant(0, 1) : score.ge(banishAfter);

export const SCORE_WHEN_BANISHED = constant(FULL_SCORE, SCORE_BITS);

/**
 * While banished, the score is a credit. An access that could have hit in an L1 spends some: much if its core also made
 * the last one, and a little if it is any other read. A write by another core would have missed, and restores it all.
 */
export const afterAccess = (score: Bits, sameCore: Bits, reads: Bits): Bits => {
  const spend = (cost: number) => saturatingSubtract(score, constant(cost, SCORE_BITS));
  return called(
    'scoreAfterAccess',
    mux(sameCore, spend(COST.sameCore), mux(reads, spend(COST.otherReader), SCORE_WHEN_BANISHED)),
  );
};
