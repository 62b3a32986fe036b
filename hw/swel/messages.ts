import { widthOf } from 'swel/hdl';
import {
  ACCESS,
  LINE_WORDS,
  messageFormat,
  type ChipConfig,
  type FormatOf,
  type MessageKind,
} from 'swel/protocol';

// A write carries its operands because the L1 cannot know whether the line is banished.
// prettier-ignore
const KINDS = {
  Read:           { inbox: 'request', words: 0, forLoad: true, meaning: 'a load missed, or a load-reserved wants write permission' },
  Write:          { inbox: 'request', words: 1, counts: 'writeThroughs', meaning: 'a store or atomic missed, or is the first to its line' },
  CompareSwap:    { inbox: 'request', words: 2, counts: 'writeThroughs', meaning: 'a Write with two operands' },
  Token:          { inbox: 'answer', words: LINE_WORDS, meaning: 'the line and its EL token' },
  Copy:           { inbox: 'answer', words: LINE_WORDS, meaning: 'the line, to read only' },
  Grant:          { inbox: 'answer', words: 0, meaning: 'the token holder may write' },
  BanishedLine:   { inbox: 'answer', words: LINE_WORDS, meaning: 'a banished line, for this load only' },
  BanishedWord:   { inbox: 'answer', words: 1, meaning: 'what an atomic or a load read in the bank' },
  WriteAck:       { inbox: 'answer', words: 0, meaning: 'the bank performed the store' },
  Return:         { inbox: 'return', words: 0, meaning: 'the token of an evicted clean line' },
  ReturnDirty:    { inbox: 'return', words: LINE_WORDS, meaning: 'the token of an evicted line, with its data' },
  Surrender:      { inbox: 'return', words: 0, meaning: 'the token, in answer to a broadcast' },
  SurrenderDirty: { inbox: 'return', words: LINE_WORDS, meaning: 'the token and data, in answer to a broadcast' },
  WriteThrough:   { inbox: 'return', words: 1, counts: 'writeThroughs', unacknowledged: true, meaning: 'a word that a write-through L1 has just written' },
  ReturnAck:      { inbox: 'ack', words: 0, meaning: 'the returned token is home' },
} as const satisfies Record<string, MessageKind>;

/** The `detail` of a request or a write-through. `insists` says that a load-reserved must get the line. */
export const REQUEST_DETAIL = { ...ACCESS, hasToken: 1, insists: 1 };

export type SwelKind = keyof typeof KINDS;
export type SwelFormat = FormatOf<SwelKind>;

export const swelFormat = (config: ChipConfig): SwelFormat =>
  messageFormat(config, KINDS, widthOf(REQUEST_DETAIL));
