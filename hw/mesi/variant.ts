import type { ChipConfig } from 'swel/protocol';
import type { Directory } from './directories.js';

/** What the protocols of this folder differ in. Each choice takes some states, events and messages away, or adds some. */
export interface Variant {
  readonly config: ChipConfig;
  readonly directory: Directory;
  /** An L1 answers a forward or an invalidation to the bank, which then serves the request. It needs an exact directory. */
  readonly fourHops: boolean;
  /** The only reader of a line owns it, and can write it without asking. */
  readonly exclusiveState: boolean;
}
