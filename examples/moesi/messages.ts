import { bitsFor } from 'swel/hdl';
import { messageFormat, OWNER_KINDS, type ChipConfig, type FormatOf, type MessageKind } from 'swel/protocol';

// The `detail` of ExclusiveData and Grant is the number of InvAcks to collect.
// prettier-ignore
const KINDS = {
  GetS:      { inbox: 'request', words: 0, forLoad: true, meaning: 'a load missed' },
  GetM:      { inbox: 'request', words: 0, meaning: 'a store or atomic missed' },
  Upgrade:   { inbox: 'request', words: 0, meaning: 'a core that holds the line wants to write' },
  ...OWNER_KINDS,
  StillOwns: { inbox: 'return', words: 0, meaning: 'the owner has shared its dirty line, and keeps it' },
  Inv:       { inbox: 'forward', words: 0, counts: 'coherenceOperations', meaning: 'drop the line, and tell the requester' },
  Purge:     { inbox: 'forward', words: 0, meaning: 'drop the line, and tell the bank' },
  Grant:     { inbox: 'answer', words: 0, meaning: 'the upgrade may go ahead' },
  InvAck:    { inbox: 'tally', words: 0, meaning: 'a sharer has dropped the line' },
  PurgeAck:  { inbox: 'return', words: 0, meaning: 'a sharer has dropped the line' },
} as const satisfies Record<string, MessageKind>;

export type Kind = keyof typeof KINDS;
export type Format = FormatOf<Kind>;

export const moesiFormat = (config: ChipConfig): Format =>
  messageFormat(config, KINDS, bitsFor(config.cores));
