import type { Declarations } from 'swel/protocol';

// prettier-ignore
export const MESI_SETTINGS = {
  mesiHops: { default: 3, min: 3, max: 4, meaning: "messages in a row when MESI's miss involves another L1; with 4, that L1 answers the bank" },
  mesiStates: { default: 'mesi', choices: ['mesi', 'msi'], meaning: "the stable states of MESI's L1; msi has no E" },
} as const satisfies Declarations;

export const COARSE_SETTINGS = {
  sharerBits: {
    default: 4,
    min: 1,
    max: 256,
    meaning: 'bits of the coarse vector, each for a group of cores',
  },
} as const satisfies Declarations;

export const POINTERS_SETTINGS = {
  pointers: { default: 1, min: 1, max: 8, meaning: 'sharers that a limited-pointer directory can name' },
} as const satisfies Declarations;
