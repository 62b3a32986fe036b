// The SRAM bits of one chip, from the field layouts that the RTL itself is built from.
import { bankLayout, l1DataLayout, l1InstructionLayout, type CacheLayout } from '../../hw/cache/layout.js';
import { LINE_BITS } from '../../hw/cache/operations.js';
import { storeBufferBits } from '../../hw/cache/store-buffer.js';
import type { Config } from '../../hw/config.js';
import { configure } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { widthOf } from '../../hw/hdl/index.js';
import { protocolFor, type ProtocolChoice } from '../../hw/protocols.js';

export interface BitsPerLine {
  /** A share of the set's tick stamp makes this a fraction for some geometries. */
  readonly l2BitsPerLine: number;
  readonly l1BitsPerLine: number;
}

/** Coherence bits only, over the whole chip. */
export interface CoherenceStorage extends BitsPerLine {
  readonly totalBits: number;
  /** Of the data in the caches that are kept coherent: the L1 data caches and the L2. */
  readonly percentOfData: number;
}

/** What all three caches store under every protocol, over the whole chip. */
export interface CommonStorage {
  readonly dataBits: number;
  readonly tagBits: number;
  readonly validBits: number;
  readonly dirtyBits: number;
  readonly lruBits: number;
}

export interface StorageDesign {
  readonly protocol: string;
  readonly cores: number;
  /** False past the largest chip. `built` then comes from the same layouts, but from no netlist. */
  readonly buildable: boolean;
  readonly inPaper: boolean;
  /** Scripts rely on this for every protocol, so one that is not `inPaper` has `built` here. No table shows that. */
  readonly paper: CoherenceStorage;
  readonly built: CoherenceStorage;
  readonly common: CommonStorage;
  /** `built` and `common` together. */
  readonly sramBits: number;
  /** The entries of all cores' store buffers. They are flip-flops, and the same under every protocol. */
  readonly storeBufferBits: number;
}

const linesOf = ({ sets, ways }: CacheLayout) => sets * ways;

export function coherenceStorage(config: Config, bits: BitsPerLine): CoherenceStorage {
  const [l1Lines, l2Lines] = [l1DataLayout(config, {}), bankLayout(config, {})].map(linesOf);
  const perTile = l1Lines * bits.l1BitsPerLine + l2Lines * bits.l2BitsPerLine;
  return {
    ...bits,
    totalBits: config.cores * perTile,
    percentOfData: (100 * perTile) / ((l1Lines + l2Lines) * LINE_BITS),
  };
}

function commonStorage(config: Config): CommonStorage {
  const caches = [l1DataLayout(config, {}), l1InstructionLayout(config), bankLayout(config, {})];
  const total = (bitsPerSet: (cache: CacheLayout) => number) =>
    config.cores * caches.reduce((sum, cache) => sum + cache.sets * bitsPerSet(cache), 0);
  return {
    dataBits: total(({ ways }) => ways * LINE_BITS),
    tagBits: total(({ ways, common }) => ways * common.tag),
    validBits: total(({ ways, common }) => ways * common.valid),
    dirtyBits: total(({ ways, common }) => ways * common.dirty),
    lruBits: total(({ lruBitsPerSet }) => lruBitsPerSet),
  };
}

/** `config.cores` may be past the largest chip. */
export function countStorage(config: Config, protocol: ProtocolChoice): StorageDesign {
  const { name, l1, bank, ageing, paperBits } = protocolFor(config, protocol);
  const ageingBits = ageing ? ageing.counterBitsPerLine + ageing.stampBitsPerSet / config.l2Ways : 0;
  const bits = { l2BitsPerLine: widthOf(bank.bits) + ageingBits, l1BitsPerLine: widthOf(l1.bits) };
  const built = coherenceStorage(config, bits);
  const common = commonStorage(config);
  return {
    protocol: name,
    cores: config.cores,
    buildable: canBuild(config, protocol),
    inPaper: paperBits !== undefined,
    paper: coherenceStorage(config, paperBits ?? bits),
    built,
    common,
    sramBits: Object.values(common).reduce((sum, each) => sum + each, built.totalBits),
    storeBufferBits: config.cores * storeBufferBits(config),
  };
}

function canBuild(config: Config, protocol: ProtocolChoice): boolean {
  try {
    configure(config, protocol);
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}
