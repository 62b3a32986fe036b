// Synthetic traffic: where messages go, and how long they are.
import { LINE_WORDS } from '../../hw/cache/operations.js';
import { meshShape } from '../../hw/noc/mesh.js';
import type { Network } from '../../hw/noc/message.js';
import type { Random } from '../harness/random.js';

export const HOT_TILE = 0;

interface Choice {
  readonly tiles: number;
  readonly hotShare: number;
  readonly random: Random;
}

/** The destination of a message from `source`. As on the chip, that may be the source itself. */
export const PATTERNS = {
  uniform: (_source, { tiles, random }) => random.below(tiles),
  transpose(source, { tiles }) {
    const { columns, rows } = meshShape(tiles);
    return (source % columns) * rows + Math.floor(source / columns);
  },
  'hot-spot': (_source, { tiles, hotShare, random }) =>
    random.fraction() < hotShare ? HOT_TILE : random.below(tiles),
} satisfies Record<string, (source: number, choice: Choice) => number>;
export type Pattern = keyof typeof PATTERNS;

export interface MessageClass {
  readonly network: Network;
  readonly flits: number;
}

const ADDRESS: MessageClass = { network: 'request', flits: 1 };
const LINE: MessageClass = { network: 'reply', flits: 1 + LINE_WORDS };

/** The classes of a mix are equally likely. */
export const MIXES = {
  lines: [LINE],
  addresses: [ADDRESS],
  mixed: [ADDRESS, LINE],
} satisfies Record<string, readonly MessageClass[]>;
export type Mix = keyof typeof MIXES;
