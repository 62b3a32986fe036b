// What stands at a router's local port in place of a tile: a source of messages, and a sink that checks them.
import { CheckFailure } from '../../hw/errors.js';
import type { MessageFormat } from '../../hw/noc/message.js';
import type { InputPort, OutputPort, Simulator } from '../engine/simulator.js';

export interface Message {
  readonly source: number;
  readonly destination: number;
  /** Its virtual network's place in the format. */
  readonly network: number;
  readonly flits: number;
  readonly createdAt: number;
}

/** The bits of a lane's `control`. */
const VALID = 1;
const TAIL = 2;
const NETWORK_SHIFT = 2;
const TILE_BITS = 8;

/** A body flit starts with another tile's number, so a router that took it for a header would send it astray. */
const lowWordOf = ({ source, destination }: Message, position: number) =>
  (position === 0 ? destination : destination ^ 1) | (source << TILE_BITS) | (position << (2 * TILE_BITS));

/** A message of which `position` flits have passed. */
interface Passage {
  message?: Message;
  position: number;
}

/** The messages in the mesh: for each source, destination and network, in the order in which they must arrive. */
export class Flows {
  private readonly flows = new Map<number, Message[]>();

  of(source: number, destination: number, network: number): Message[] {
    const key = source | (destination << TILE_BITS) | (network << (2 * TILE_BITS));
    return this.flows.get(key) ?? this.flows.set(key, []).get(key)!;
  }
}

/** Like the injector, it sends a flit a cycle and its networks take turns. */
export class Source {
  /** Messages created and not yet wholly sent. */
  waiting = 0;
  private readonly networks;
  private readonly control: InputPort;
  private readonly data: InputPort;
  private readonly credit: OutputPort;
  /** The credits of the last two cycles. As in the injector, one is good for the flit on the link two cycles later. */
  private readonly returned = [0, 0];
  private turn = 0;

  constructor(
    mesh: Simulator,
    format: MessageFormat,
    tile: number,
    private readonly flows: Flows,
  ) {
    this.networks = format.networks.map((network) => ({
      queue: [] as Message[],
      position: 0,
      credits: format.queueFlits(network),
    }));
    this.control = mesh.input(`t${tile}_localIn_control`);
    this.data = mesh.input(`t${tile}_localIn_data`);
    this.credit = mesh.output(`t${tile}_localIn_credit`);
  }

  add(message: Message): void {
    this.networks[message.network].queue.push(message);
    this.flows.of(message.source, message.destination, message.network).push(message);
    this.waiting++;
  }

  step(): void {
    const { networks, returned } = this;
    for (let n = 0; returned[1] >> n; n++) networks[n].credits += (returned[1] >> n) & 1;
    returned[1] = returned[0];
    returned[0] = this.credit.get();
    for (let i = 0; this.waiting > 0 && i < networks.length; i++) {
      const n = (this.turn + i) % networks.length;
      if (networks[n].credits > 0 && networks[n].queue.length > 0) return this.send(n);
    }
    this.control.set(0);
  }

  private send(n: number): void {
    const network = this.networks[n];
    const [message] = network.queue;
    const tail = network.position === message.flits - 1;
    this.control.set(VALID | (tail ? TAIL : 0) | (n << NETWORK_SHIFT));
    this.data.set(lowWordOf(message, network.position), 0);
    this.data.set(message.createdAt, 1);
    network.credits--;
    network.position = tail ? 0 : network.position + 1;
    this.turn = n + 1;
    if (!tail) return;
    network.queue.shift();
    this.waiting--;
  }
}

/** It takes every flit at once, and returns the credit a cycle later, like the ejector of a tile that has room. */
export class Sink {
  flits = 0;
  private readonly passages: Passage[];
  private readonly control: OutputPort;
  private readonly data: OutputPort;
  private readonly credit: InputPort;
  private taken = 0;

  constructor(
    mesh: Simulator,
    format: MessageFormat,
    private readonly tile: number,
    private readonly flows: Flows,
  ) {
    this.passages = format.networks.map(() => ({ position: 0 }));
    this.control = mesh.output(`t${tile}_localOut_control`);
    this.data = mesh.output(`t${tile}_localOut_data`);
    this.credit = mesh.input(`t${tile}_localOut_credit`);
  }

  /** Returns the message whose tail has come. Throws CheckFailure for a flit that is not the one due. */
  step(now: number): Message | undefined {
    this.credit.set(this.taken);
    const control = this.control.get();
    const network = control >> NETWORK_SHIFT;
    this.taken = (control & VALID) << network;
    if (!this.taken) return undefined;
    this.flits++;
    const passage = this.passages[network];
    const [low, high] = [this.data.get(0), this.data.get(1)];
    const source = (low >> TILE_BITS) & (2 ** TILE_BITS - 1);
    const message = (passage.message ??= this.flows.of(source, this.tile, network).shift());
    const tail = (control & TAIL) !== 0;
    const due =
      message &&
      low === lowWordOf(message, passage.position) &&
      high === message.createdAt &&
      tail === (passage.position === message.flits - 1);
    if (!due)
      throw new CheckFailure(
        `at cycle ${now}, tile ${this.tile} got a flit on virtual network ${network} that is damaged, astray or out of order`,
      );
    passage.position = tail ? 0 : passage.position + 1;
    if (tail) passage.message = undefined;
    return tail ? message : undefined;
  }
}
