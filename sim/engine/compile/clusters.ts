// Merges pieces into tasks. A large task runs needlessly often, and a small one is not worth the cost of waking it.
import type { Piece } from './pieces.js';
import { inGroups } from './sequence.js';
import type { Place } from './words.js';

/** In operations: to find a task awake and start it, and to remember a word for another task. */
const TASK_COST = 120;
const REMEMBERING_COST = 6;
/** How many of a busy unit's signals are taken to change in a cycle. */
const CHANGES_PER_CYCLE = 8;

type Input = Place | Piece;

class Cluster {
  merged = false;
  /** Those that depend on it, and on which it depends, however indirectly: a bit for each piece. */
  below = 0n;
  above = 0n;
  /** Scratch for `findPartner`. */
  shared = 0;
  partner: Cluster | undefined;
  gain = -Infinity;

  constructor(
    readonly pieces: Piece[],
    readonly members: bigint,
    readonly inputs: Set<Input>,
    readonly work: number,
    /** Its pieces that other clusters read. */
    readonly outputs: Piece[],
  ) {}
}

/** At most `most` groups of pieces, each after those that it reads. */
export const cluster = (pieces: readonly Piece[], most: number): Piece[][] =>
  new Clustering(pieces).run(most);

class Clustering {
  private clusters: Cluster[] = [];
  private readonly readers = new Map<Input, Set<Cluster>>();
  private readonly owners = new Map<Input, Cluster>();
  private readonly quietOdds: number;

  constructor(pieces: readonly Piece[]) {
    pieces.forEach((piece, i) => {
      const own = new Cluster([piece], 1n << BigInt(i), piece.inputs, piece.cost, piece.word ? [piece] : []);
      this.add(own);
      for (const input of piece.inputs) {
        const source = this.owners.get(input);
        if (source) own.above |= source.above | source.members;
      }
    });
    for (const own of this.clusters.toReversed())
      for (const reader of this.readers.get(own.pieces[0]) ?? []) own.below |= reader.below | reader.members;
    const places = [...this.readers.keys()].filter((input) => !this.owners.has(input));
    this.quietOdds = 1 - CHANGES_PER_CYCLE / (CHANGES_PER_CYCLE + places.length + 1);
  }

  run(most: number): Piece[][] {
    for (const each of this.clusters) this.findPartner(each);
    while (this.clusters.length > 1) {
      const best = this.clusters.reduce((a, b) => (b.gain > a.gain ? b : a));
      const { partner } = best;
      if (!partner || (best.gain < 0 && this.clusters.length <= most)) break;
      if (partner.merged || !mayMerge(best, partner)) this.findPartner(best);
      else this.merge(best, partner);
    }
    const ancestors = ({ above }: Cluster) => this.clusters.filter(({ members }) => above & members).length;
    const ranked = this.clusters.map((each) => ({ pieces: each.pieces, rank: ancestors(each) }));
    const groups = ranked.sort((a, b) => a.rank - b.rank).map(({ pieces }) => pieces);
    // Neighbours in this order can always be merged, whether or not they have anything in common.
    return inGroups(groups, most);
  }

  private add(own: Cluster): void {
    this.clusters.push(own);
    for (const piece of own.outputs) this.owners.set(piece, own);
    for (const input of own.inputs)
      this.readers.set(input, (this.readers.get(input) ?? new Set<Cluster>()).add(own));
  }

  /** The expected operations per cycle of a task. */
  private expense(inputs: number, work: number, outputs: number): number {
    return (1 - this.quietOdds ** inputs) * (TASK_COST + work + REMEMBERING_COST * outputs);
  }

  /** How many of `source`'s words only `reader` needs. */
  private exclusive(source: Cluster, reader: Cluster): number {
    let count = 0;
    for (const piece of source.outputs)
      if (reader.inputs.has(piece) && this.readers.get(piece)?.size === 1) count++;
    return count;
  }

  private findPartner(own: Cluster): void {
    const neighbours: Cluster[] = [];
    const meet = (other: Cluster) => other !== own && other.shared++ === 0 && neighbours.push(other);
    for (const input of own.inputs) {
      this.readers.get(input)?.forEach(meet);
      const source = this.owners.get(input);
      if (source) meet(source);
    }
    for (const piece of own.outputs) this.readers.get(piece)?.forEach(meet);

    const alone = ({ inputs, work, outputs }: Cluster) => this.expense(inputs.size, work, outputs.length);
    [own.partner, own.gain] = [undefined, -Infinity];
    for (const other of neighbours) {
      const inputs = own.inputs.size + other.inputs.size - other.shared;
      const outputs =
        own.outputs.length + other.outputs.length - this.exclusive(own, other) - this.exclusive(other, own);
      const gain = alone(own) + alone(other) - this.expense(inputs, own.work + other.work, outputs);
      other.shared = 0;
      if (gain > own.gain && mayMerge(own, other)) [own.partner, own.gain] = [other, gain];
    }
  }

  private merge(a: Cluster, b: Cluster): void {
    for (const old of [a, b]) {
      old.merged = true;
      for (const input of old.inputs) this.readers.get(input)?.delete(old);
    }
    this.clusters = this.clusters.filter(({ merged }) => !merged);
    const inputs = new Set([...a.inputs, ...b.inputs].filter((input) => !this.owners.get(input)?.merged));
    const outputs = [...a.outputs, ...b.outputs].filter((piece) => this.readers.get(piece)?.size);
    const both = new Cluster(
      [...a.pieces, ...b.pieces],
      a.members | b.members,
      inputs,
      a.work + b.work,
      outputs,
    );
    both.above = (a.above | b.above) & ~both.members;
    both.below = (a.below | b.below) & ~both.members;
    for (const other of this.clusters) {
      if (other.members & both.above) other.below |= both.below | both.members;
      else if (other.members & both.below) other.above |= both.above | both.members;
    }
    this.add(both);
    this.findPartner(both);
  }
}

/** Not if a third cluster would then have to run both before and after. */
const mayMerge = (a: Cluster, b: Cluster): boolean =>
  (a.below & b.above) === 0n && (b.below & a.above) === 0n;
