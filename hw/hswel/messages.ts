import { bitsFor, widthOf } from 'swel/hdl';
import {
  ACCESS,
  messageFormat,
  OWNER_KINDS,
  type ChipConfig,
  type FormatOf,
  type MessageKind,
} from 'swel/protocol';

// A write carries its operands because the L1 cannot know whether the line is banished.
// The `detail` of ExclusiveData and Grant is 1 if a broadcast must come too. That of an owner's answer is 1 if the
// owner wrote the line and hardly used it.
// prettier-ignore
const KINDS = {
  Read:        { inbox: 'request', words: 0, forLoad: true, meaning: 'a load missed, or a load-reserved wants write permission' },
  Write:       { inbox: 'request', words: 1, counts: 'writeThroughs', meaning: 'a store or atomic missed, or found the line shared' },
  CompareSwap: { inbox: 'request', words: 2, counts: 'writeThroughs', meaning: 'a Write with two operands' },
  ...OWNER_KINDS,
  Grant:       { inbox: 'answer', words: 0, meaning: "the writer's copy is current" },
  Word:        { inbox: 'answer', words: 1, meaning: 'what a load or an atomic read in the bank' },
  WriteAck:    { inbox: 'answer', words: 0, meaning: 'the bank performed the store' },
} as const satisfies Record<string, MessageKind>;

/**
 * The `detail` of a request. `hasCopy` says that the L1 held the line in S when it asked. `insists` says that a
 * load-reserved must get the line.
 */
export const REQUEST_DETAIL = { ...ACCESS, hasCopy: 1, insists: 1 };

/** What goes over the bus beside the line: whether one L1 is to write it, and which. */
export const broadcastDetail = ({ cores }: ChipConfig) => ({ forWriter: 1, writer: bitsFor(cores) });

export type HswelKind = keyof typeof KINDS;
export type HswelFormat = FormatOf<HswelKind>;

export const hswelFormat = (config: ChipConfig): HswelFormat =>
  messageFormat(config, KINDS, widthOf(REQUEST_DETAIL));
