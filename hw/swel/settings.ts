import type { ConfigWith, Declarations } from 'swel/protocol';

// prettier-ignore
export const SWEL_SETTINGS = {
  writePolicy: { default: 'write-back', choices: ['write-back', 'write-through'], meaning: "SWEL's L1 write policy" },
  banishedReply: { default: 'line', choices: ['line', 'word'], meaning: 'what a read of a banished line gets back' },
} as const satisfies Declarations;

// prettier-ignore
export const RSWEL_SETTINGS = {
  ...SWEL_SETTINGS,
  // The chip's input has 24 bits, and all ones stand for infinity.
  period: { default: 500, min: 0, max: 2 ** 24 - 2, orInfinite: true, meaning: "RSWEL's N in cycles, or inf; the tuner starts from it" },
  stampBits: { default: 8, min: 2, max: 24, meaning: "width of RSWEL's tick stamp per L2 set" },
} as const satisfies Declarations;

// prettier-ignore
export const TUNED_SETTINGS = {
  ...RSWEL_SETTINGS,
  epochCycles: { flag: 'epoch', default: 10_000, min: 16, max: 1_000_000, meaning: "cycles of one of the tuner's epochs" },
} as const satisfies Declarations;

export type SwelConfig = ConfigWith<typeof SWEL_SETTINGS>;
export type RswelConfig = ConfigWith<typeof RSWEL_SETTINGS>;
export type TunedConfig = ConfigWith<typeof TUNED_SETTINGS>;
