// What `import ... from 'swel/protocol'` gives: all that a protocol needs beside the language, 'swel/hdl'. The built-in
// protocols import nothing else. docs/reference/protocol-kit.md describes each name.

// A protocol and its settings.
export { causesWith, BANISHING_CAUSES, OTHER_L1, UPGRADE, type Cause, type Causes } from './causes.js';
export { INFINITE_PERIOD, loadsPassStores, PERIOD_BITS, type ChipConfig } from './config.js';
export type { Declaration, Declarations } from './declarations.js';
export { defineProtocol } from './protocol.js';
export type { ChipWide, ConfigWith, ProtocolDefinition, ProtocolParts } from './protocol.js';

// Tables.
export type { L1StateInfo } from './cache/l1-states.js';
export { onlyIf, OTHERWISE, Table, type Action, type StateInfo } from './cache/table.js';

// Messages and accesses.
export { ACCESS, bitMask, onlyReads } from './cache/access.js';
export { LINE_BITS, LINE_WORDS, MemoryOp, WORD_BITS } from './cache/operations.js';
export { messageFormat, type FormatOf, type MessageKind } from './noc/message.js';

// The two pipelines.
export { defineBank } from './cache/bank-pipeline.js';
export type { Bank, BankDescription, BankSource, Entry, Lookup, TickPort } from './cache/bank.js';
export { defineL1 } from './cache/l1-pipeline.js';
export { eventsOf, L1_EVENTS, perform, type EventSource, type L1, type L1Description } from './cache/l1.js';
export { bankLayout } from './cache/layout.js';

// The rules and the parts that protocols share.
export { acknowledgements } from './cache/acknowledgements.js';
export { BankAccess } from './cache/bank-access.js';
export { forwarder } from './cache/bank-forwards.js';
export { addBankRules, BANK_EVENTS, BANK_STATES, takeDirtyData } from './cache/bank-rules.js';
export { broadcaster, snooper, type Purpose } from './cache/bus-ends.js';
export { ownerMessages } from './cache/owner-messages.js';
export {
  addOwnerRules,
  EVICTING,
  EVICTING_STATES,
  OWNER_BITS,
  OWNER_EVENTS,
  OWNER_KINDS,
  SHARED,
  STABLE_STATES,
  type OwnerContext,
} from './cache/owner-rules.js';

// Small circuits.
export { fastSum, minus, times } from './lib/adder.js';
export { countOnes, firstMatch, maskOf, toOneHot } from './lib/one-hot.js';
export { saturatingIncrement, saturatingSubtract } from './lib/saturating.js';
