import type { ConfigWith, Declarations } from 'swel/protocol';

// prettier-ignore
export const HSWEL_SETTINGS = {
  banishAfter: { default: 2, min: 0, max: 15, meaning: 'wasted hand-overs in a row after which HSWEL banishes a line; 0 is never' },
} as const satisfies Declarations;

export type HswelConfig = ConfigWith<typeof HSWEL_SETTINGS>;
