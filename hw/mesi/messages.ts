import { bitsFor } from 'swel/hdl';
import { messageFormat, onlyIf, OWNER_KINDS, type FormatOf, type MessageKind } from 'swel/protocol';
import type { Variant } from './variant.js';

// The `detail` of ExclusiveData and Grant is the number of InvAcks to collect. With four hops it is 0: an Inv is
// answered with a PurgeAck, and a forward as a Recall is.
// prettier-ignore
const KINDS = {
  GetS:          { inbox: 'request', words: 0, forLoad: true, meaning: 'a load missed' },
  GetM:          { inbox: 'request', words: 0, meaning: 'a store or atomic missed' },
  Upgrade:       { inbox: 'request', words: 0, meaning: 'a sharer wants to write' },
  Conditional:   { inbox: 'request', words: 0, meaning: 'an Upgrade for a store-conditional, which only a sharer may have' },
  ...OWNER_KINDS,
  Inv:           { inbox: 'forward', words: 0, counts: 'coherenceOperations', meaning: 'a sharer is to drop the line and tell the requester' },
  Purge:         { inbox: 'forward', words: 0, meaning: 'a sharer is to drop the line and tell the bank' },
  Grant:         { inbox: 'answer', words: 0, meaning: 'the upgrade may go ahead' },
  Refusal:       { inbox: 'answer', words: 0, meaning: 'the store-conditional has lost its line' },
  InvAck:        { inbox: 'tally', words: 0, meaning: 'a sharer has dropped the line' },
  PurgeAck:      { inbox: 'return', words: 0, meaning: 'a sharer has dropped the line' },
} as const satisfies Record<string, MessageKind>;

export type MesiKind = keyof typeof KINDS;
export type MesiFormat = FormatOf<MesiKind>;

export const mesiFormat = ({ config, fourHops, directory }: Variant): MesiFormat =>
  messageFormat(
    config,
    onlyIf(KINDS, { InvAck: !fourHops, Grant: directory.namesSharers }),
    bitsFor(config.cores),
  );
