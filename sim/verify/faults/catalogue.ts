// Mistakes that a designer could make, to show that the checks find them.
import { concat, mux } from '../../../hw/hdl/index.js';
import { indexOfFirst } from '../../../hw/lib/one-hot.js';
import type { ProtocolName } from '../../../hw/protocols.js';
import type { FixedChip } from '../stress/chips.js';
import { leadsTo, like, rewire, without, type Edit } from './edits.js';

export interface Fault {
  readonly meaning: string;
  /** Where it applies, and shows soon. */
  readonly protocol: ProtocolName;
  readonly chip: FixedChip;
  readonly edits: readonly Edit[];
}

const fault = (protocol: ProtocolName, chip: FixedChip, meaning: string, ...edits: Edit[]): Fault => ({
  meaning,
  protocol,
  chip,
  edits,
});

// prettier-ignore
export const FAULTS = {
  // SWEL's four race rules.
  'no-wait-for-token': fault('swel', 'fast-bus', 'rule 1: the bank serves a banished line before its token is home',
    like('bank Banishing BroadcastTokenOut', 'bank Banishing Broadcast'),
    ...(['Banished', 'JustBanished'] as const).flatMap((state) => [
      like(`bank ${state} Surrender`, 'bank Banishing Surrender', state),
      like(`bank ${state} Return`, 'bank Banishing Return', state),
    ])),
  'snooped-fill-kept': fault('swel', 'fast-bus', 'rule 2: a fill that a broadcast overtook is kept',
    like('l1 ReadingSnooped Copy', 'l1 Reading Copy'),
    like('l1 ReadingSnooped Token', 'l1 Reading Token'),
    like('l1 WritingSnooped Token', 'l1 Writing Token')),
  'void-grant-obeyed': fault('swel', 'fast-bus', 'rule 3: a grant that a broadcast overtook is obeyed',
    like('l1 WritingSnooped Grant', 'l1 WritingToken Grant')),
  'no-back-invalidation': fault('swel', 'fast-bus', 'rule 4: an L2 eviction does not broadcast',
    ...(['PrivateRead', 'PrivateRW', 'SharedRead'] as const).map((state) => like(`bank ${state} Evict`, 'bank L2Only Evict'))),

  'dirty-victim-as-clean': fault('swel', 'pair', 'an L1 evicts a written line without its data',
    like('l1 PrivateRW Replace', 'l1 PrivateRead Replace')),
  'snooped-write-lost': fault('swel', 'fast-bus', 'a write to a snooped fill returns the token without the data',
    like('l1 WritingSnooped Token', 'l1 ReadingSnooped Token')),
  'early-surrender-data-lost': fault('swel', 'fast-bus', 'the bank ignores data that crosses an eviction broadcast',
    without('bank RecallingToken Return', 'takeDirtyData')),
  'grant-not-recorded': fault('swel', 'pair', 'a grant leaves the written bit clear',
    without('bank PrivateRead HolderWrite', 'markWritten'), leadsTo('bank PrivateRead HolderWrite', 'PrivateRead')),
  'copy-not-recorded': fault('swel', 'pair', 'a second reader leaves the shared bit clear',
    without('bank PrivateRead Read', 'markShared'), leadsTo('bank PrivateRead Read', 'PrivateRead')),
  'shared-token-granted': fault('swel', 'pair', 'the token holder may write a shared line',
    like('bank SharedRead HolderWrite', 'bank PrivateRead HolderWrite', 'Banished')),
  'crossed-return-unacknowledged': fault('swel', 'fast-bus', 'a return that answers a broadcast gets no acknowledgement',
    without('bank BanishingToken Return', 'acknowledge')),
  'late-write-through-lost': fault('swel', 'narrow', 'a word written through during a banishment is dropped',
    without('bank BanishingToken WriteThrough', 'takeWord')),
  'reconstitution-cleans': fault('rswel', 'pair', 'reconstitution clears the dirty bit along with the written bit',
    rewire('l2_bank', 'newEntry_dirty', (dirty, signal) => dirty.and(signal('counts_reconstitutions').not()))),
  'reconstitution-keeps-token': fault('rswel-tuned', 'pair', 'reconstitution sends the token but leaves it marked as home',
    rewire('l2_bank', 'newEntry_tokenHome', (home, signal) => home.or(signal('counts_reconstitutions')))),
  'deaf-l1': fault('swel', 'fast-bus', 'one L1 is not wired to the bus',
    rewire('chip', 'tile2_snoop_valid', () => 0)),
  'bus-ignores-ready': fault('swel', 'narrow', 'the bus overwrites a snoop that an L1 has not taken',
    rewire('bus', 'unready', () => 0)),

  'wrong-sharer-bit': fault('mesi', 'fast-bus', "invalidations go to each sharer's neighbour",
    rewire('l2_bank', 'otherSharers', (mask) => concat(mask.slice(0, mask.width - 1), mask.bit(mask.width - 1)))),
  'sharer-not-recorded': fault('mesi', 'fast-bus', 'a third reader gets no sharer bit',
    without('bank Shared GetS', 'addSharer')),
  'acks-not-awaited': fault('mesi', 'fast-bus', 'a writer is told that there are no acknowledgements to collect',
    rewire('l2_bank', 'acks', () => 0)),
  'silent-upgrade-stays-clean': fault('mesi', 'pair', 'a store to an exclusive line leaves the modified bit clear',
    leadsTo('l1 E Store', 'E')),
  'downgrade-without-write-back': fault('mesi', 'pair', 'an owner shares a modified line without writing it back',
    like('l1 M ForwardGetS', 'l1 E ForwardGetS')),
  'invalidated-fill-kept': fault('mesi', 'fast-bus', 'shared data that an invalidation overtook is kept',
    leadsTo('l1 ReadingInvalidated SharedData', 'S')),
  'crossed-put-data-lost': fault('mesi', 'fast-bus', 'the directory ignores an eviction that crosses its recall',
    without('bank Recalling Put', 'takeDirtyData')),
  'shared-victim-not-purged': fault('mesi', 'pair', 'the L2 evicts a shared line without telling the sharers',
    like('bank Shared Evict', 'bank Uncached Evict')),
  'early-forward-dropped': fault('mesi', 'fast-bus', 'a forward that comes before the data is dropped',
    without('l1 Writing ForwardGetM', 'defer')),

  'owner-left-out-of-its-group': fault('coarse', 'fast-bus', "core 0's group is left out when its line becomes shared",
    rewire('l2_bank', 'newEntry_sharers', (sharers, signal) => mux(signal('mayHold').eq(1).and(signal('newEntry_owned').not()), sharers.and(0b10), sharers))),
  'resent-line-written-early': fault('coarse', 'fast-bus', 'a sharer that is sent its line again writes it before the others have dropped it',
    like('l1 Upgrading EarlyData', 'l1 Upgrading ExclusiveData')),
  'bystander-silent': fault('coarse', 'fast-bus', 'an L1 that never had the line does not acknowledge its invalidation',
    without('l1 I Inv', 'acknowledge')),
  'overflow-forgotten': fault('pointers', 'fast-bus', 'a sharer that loses its pointer is never invalidated',
    rewire('l2_bank', 'newEntry_mode', (mode) => mux(mode.eq(3), 2, mode))),
  'unnamed-sharer-granted': fault('pointers', 'fast-bus', 'a writer that no pointer names gets a grant, and no data',
    like('bank Shared GetM', 'bank Shared Upgrade'), like('l1 Writing Grant', 'l1 Upgrading Grant'), like('l1 Writing EarlyGrant', 'l1 Upgrading EarlyGrant')),

  'no-dram-write-back': fault('mesi', 'pair', 'a dirty L2 victim is not written to DRAM',
    rewire('l2_bank', 'writesDram', () => 0)),
  'leaked-credit': fault('swel', 'fast-bus', 'a router returns no credit for a flit that leaves as another comes in',
    rewire('router', 'localIn_credit', (credit, signal) => mux(signal('localIn_valid'), 0, credit))),
  'sleeper-not-woken': fault('mesi', 'fast-bus', 'only the first two slots of a bank can be woken',
    rewire('l2_bank', 'slots_awake', (awake, signal) => awake.and(signal('slots_asleep').and(0b1100).not()))),
  'unfair-slots': fault('swel', 'sixteen', 'a bank serves its lowest slot first, not its oldest',
    rewire('l2_bank', 'slots_oldest', (_, signal) => indexOfFirst(signal('slots_awake').split()))),
  'store-spills-a-byte': fault('mesi', 'pair', 'the byte mask of a narrow access is one byte too wide',
    rewire('l1_data', 'alu_mask', (mask) => mask.or(mask.shiftLeft(8))),
    rewire('l1_data', 'alu_bytes', (bytes) => bytes.or(bytes.shiftLeft(1)))),

  'write-before-broadcast': fault('hswel', 'slow-bus', 'a writer goes ahead on the answer alone',
    like('l1 Upgrading EarlyLeave', 'l1 Upgrading Leave'), like('l1 Writing EarlyLeave', 'l1 Writing Leave')),
  'snooped-copy-kept': fault('hswel', 'fast-bus', 'a copy that a broadcast overtook is kept',
    leadsTo('l1 ReadingSnooped SharedData', 'S')),
  'stale-copy-granted': fault('hswel', 'fast-bus', 'a write to a shared line never gets the data',
    like('bank Shared Write', 'bank Shared Upgrade')),
  'banished-under-sharers': fault('hswel', 'pair', 'a shared line is banished without a broadcast',
    like('bank Shared ContendedWrite', 'bank Home ContendedWrite')),
  'new-owner-not-recorded': fault('hswel', 'fast-bus', 'the bank keeps the old owner after a hand-over',
    without('bank Transferring OwnerAck', 'makeOwner')),
  'recalled-data-lost': fault('hswel', 'pair', "the bank ignores the data of a line that it has recalled",
    without('bank Recalling OwnerAck', 'takeDirtyData')),
  'early-put-data-lost': fault('hswel', 'tso-narrow', "the bank ignores an eviction that crosses its forward",
    without('bank Downgrading Put', 'takeDirtyData')),

  'stores-reordered': fault('mesi', 'tso-pair', 'the third store in a buffer overtakes the second',
    ...['line', 'offset', 'lastByte', 'data'].flatMap((field) => [2, 1].map((from, entry) =>
      rewire('l1_data', `buffered${entry}_${field}`, (next, signal) =>
        mux(signal('buffer_pops').and(signal('buffered2_valid')), signal(`buffered${from}_${field}`), next))))),
  'forwarding-lost': fault('mesi', 'tso-pair', 'a load ignores the buffered stores to its word',
    rewire('l1_data', 'buffer_forwards', () => 0)),
  'performed-store-forwarded': fault('swel', 'tso-four', 'a load takes a buffered store that its bank has performed, and another core overwritten',
    rewire('l1_data', 'buffer_headInDoubt', () => 0)),
  'fence-ignored': fault('swel', 'tso-pair', 'a fence does not wait for the store buffer',
    rewire('l1_data', 'fenceWaits', () => 0)),
  'load-passes-under-sc': fault('mesi', 'sc-buffer', 'loads and atomics do not wait for the store buffer',
    rewire('l1_data', 'inOrder', () => 1)),
  'upgrading-line-evicted': fault('mesi', 'tso-four', 'a fill evicts the line that a buffered store is upgrading',
    rewire('l1_data', 'sparesOldest', () => 0)),
  'stale-fetch': fault('swel', 'fast-bus', "a fetch is served from the bank while an L1 has written the line",
    like('bank PrivateRW Fetch', 'bank PrivateRead Fetch', 'PrivateRW')),
  'flush-ignored': fault('mesi', 'fast-bus', 'a flush leaves the instruction cache as it was',
    rewire('l1_instruction', 'tags0_writeEnable', (enable, signal) => enable.and(signal('flushing').not()))),
  'reservation-outlives-line': fault('mesi', 'fast-bus', 'an L1 keeps a reservation when it loses the line',
    rewire('l1_data', 'reservation_intact', (next, signal) => next.or(signal('reservation_intact')))),
  'banished-write-keeps-reservations': fault('swel', 'fast-bus', 'a write to a banished word breaks no reservation',
    rewire('l2_bank', 'reserved_cores', (next, signal) => mux(signal('breaksWord'), signal('reserved_cores'), next))),
  'grant-keeps-reservations': fault('rswel', 'pair', 'leave to write a reconstituted line breaks no reservation',
    rewire('l2_bank', 'breaksLine', () => 0)),
  'reserved-line-not-held': fault('mesi', 'fast-bus', 'an L1 gives up a reserved line before the store-conditional has come',
    rewire('l1_data', 'holds', () => 0)),
  'spinner-keeps-line': fault('mesi', 'pair', 'a core that spins on load-reserved renews its hold for ever',
    rewire('l1_data', 'holds', (_, signal) => signal('hold_cyclesLeft').nonZero().or(signal('core_responding')))),
  'banished-line-never-lent': fault('swel', 'narrow', 'a load-reserved never insists on its line, however often its pair has failed',
    rewire('l1_data', 'reservation_failures', () => 0)),
  'bank-holds-for-dram': fault('mesi', 'fast-bus', 'a bank that cannot send to DRAM holds its pipeline, and so takes no response',
    rewire('l2_bank', 'phase', (next, signal) => mux(signal('waitsForDram'), signal('phase'), next))),
} satisfies Record<string, Fault>;
