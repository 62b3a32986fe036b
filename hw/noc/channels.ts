// A router has a virtual channel for each output and virtual network. Its control signals are masks with a bit per
// channel, so one gate in the description is a gate for each. An output's channels lie together, in a row of the mask.
import { called, constant, join, type Bits } from '../hdl/index.js';
import type { MessageFormat } from './message.js';
import { ROUTER_PORTS, type Port } from './routing.js';

export const union = (masks: readonly Bits[]): Bits => masks.reduce((a, b) => a.or(b));

export class Channels {
  readonly networks: number;
  readonly width: number;

  constructor(format: MessageFormat) {
    this.networks = format.networks.length;
    this.width = ROUTER_PORTS.length * this.networks;
  }

  /** The constant mask of the channels that pass the test. */
  where(test: (exit: Port, network: number) => boolean): Bits {
    const bits = ROUTER_PORTS.flatMap((exit) =>
      Array.from({ length: this.networks }, (_, n) => test(exit, n)),
    );
    return constant(
      bits.reduce((mask, bit, i) => mask | (Number(bit) << i), 0),
      this.width,
    );
  }

  /** All the channels of one network. */
  ofNetwork(network: Bits | number): Bits {
    return this.where((_, n) => n === 0).shiftLeft(network);
  }

  /** The channels of one network at the outputs of `exits`, which has a bit per output. */
  at(exits: Bits, network: number): Bits {
    return called('spread', join(exits.split().map((bit) => bit.extend(this.networks))), exits).shiftLeft(
      network,
    );
  }

  /** A bit per network. */
  row(mask: Bits, exit: Port): Bits {
    return mask.slice(ROUTER_PORTS.indexOf(exit) * this.networks, this.networks);
  }

  /** A bit for each network that has a channel in `mask`. */
  networksIn(mask: Bits): Bits {
    return union(mask.split(this.networks));
  }

  /** A bit for each output that has a channel in `mask`. */
  exitsIn(mask: Bits): Bits {
    return join(mask.split(this.networks).map((row) => row.nonZero()));
  }
}
