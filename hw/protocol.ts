// What a protocol gives the chip.
import type { BankPorts, TickPort } from './cache/bank.js';
import type { L1Ports } from './cache/l1.js';
import type { ControllerDesign } from './cache/pipeline.js';
import type { Causes } from './causes.js';
import type { ChipConfig, Config } from './config.js';
import type { Declarations, ValuesOf } from './declarations.js';
import type { Bits, Signal } from './hdl/index.js';
import type { MessageFormat } from './noc/message.js';

/** What the units that a protocol has once per chip can be wired to. */
export interface ChipWide {
  readonly tiles: readonly {
    readonly data: L1Ports['core'];
    readonly activity?: L1Ports['activity'];
    readonly ticks?: TickPort;
  }[];
  /** 1 once the caches have cleared their tags. */
  readonly running: Bits;
}

/** A protocol's hardware for one configuration. The chip adds a bus if there are ports for one. */
export interface ProtocolParts {
  readonly format: MessageFormat;
  /** Made by `causesWith`. */
  readonly causes: Causes;
  readonly l1: ControllerDesign<L1Ports>;
  readonly bank: ControllerDesign<BankPorts>;
  /** Coherence bits per line as the paper counts them, if it has this protocol. */
  readonly paperBits?: { readonly l2BitsPerLine: number; readonly l1BitsPerLine: number };
  /** Coherence storage in an SRAM beside the L2's tags. */
  readonly ageing?: { readonly counterBitsPerLine: number; readonly stampBitsPerSet: number };
  /** Describes the units that it has once per chip, and returns their inputs. */
  readonly chipUnits?: (chip: ChipWide) => { readonly period?: Signal };
  /** Those units watch the L1s' `activity`, and pick the period themselves. */
  readonly tuned?: boolean;
}

export interface Protocol extends ProtocolParts {
  readonly name: string;
  readonly config: Config;
}

export const hasBus = ({ bank }: ProtocolParts): boolean => bank.build().ports.broadcast !== undefined;

export type ConfigWith<Declared extends Declarations> = ChipConfig & ValuesOf<Declared>;

/** A protocol for any configuration. */
export interface ProtocolDefinition<Declared extends Declarations = Declarations> {
  readonly name: string;
  readonly settings: Declared;
  /** Of its code, if it was loaded from a file. */
  readonly hash?: string;
  build(config: ConfigWith<Declared>): ProtocolParts;
}

/** It only gives `build` the types of the settings. */
export const defineProtocol = <const Declared extends Declarations = Record<never, never>>(
  definition: Omit<ProtocolDefinition<Declared>, 'settings' | 'hash'> & { readonly settings?: Declared },
): ProtocolDefinition<Declared> => ({ settings: {} as Declared, ...definition });
