// A few L1s and one bank, with all that joins them left to free choice: which core does what, which message arrives
// next, when the bus delivers, and what the protocol's policy decides.
import type { Protocol } from '../../../hw/protocol.js';
import { Ownership } from '../ownership.js';
import type { Controller, LocalState, Outcome, Stimulus } from './controller.js';
import { CHOICE } from './free-choice.js';
import { BANK, DRAM, Interned, type Message, type Network, type Post } from './messages.js';
import { Values } from './values.js';

/** Nothing acknowledges a word that is written through, so without a limit there would be no end of states. */
const MAX_WORDS_IN_FLIGHT = 2;

const chosen = (stimulus: Stimulus): Stimulus => ({
  ...stimulus,
  description: `${stimulus.description}, with its policy saying yes`,
  steady: { [CHOICE]: 1 },
});
const PASS: Stimulus = { description: 'goes on' };
const CHOSEN_PASS = chosen(PASS);
const DELIVERED: Stimulus = { description: 'has its broadcast delivered', pulse: { broadcast_delivered: 1 } };

// A state is a row of numbers: these, then each L1's state, then the values.
const [NETWORK, BANK_STATE, IN_DRAM, FIRST_L1] = [0, 1, 2, 3];
const l1Column = (core: number) => FIRST_L1 + core;

export interface Parts {
  readonly protocol: Protocol;
  readonly post: Post;
  readonly l1s: readonly Controller[];
  /** The chip's other L1s. They make no access, but an inexact directory sends them invalidations. */
  readonly bystanders: readonly Controller[];
  readonly bank: Controller;
  readonly lines: number;
  /** All cores read and write these. Each of the others is read by one core, which is enough to cause evictions. */
  readonly sharedLines: number;
}

/** Gets each successor, which is valid during the call only. `starts` says that the move begins a new access. */
export type Visitor = (next: Uint32Array, starts: boolean) => void;

export class System {
  readonly width: number;
  /** What is wrong with the move being visited, if anything. */
  problem: { check: 'assertion' | 'ownership' | 'value'; message: string } | undefined;
  private readonly next: Uint32Array;
  private readonly ownership: Ownership;
  private readonly unacknowledged: readonly boolean[];
  private readonly allL1s: readonly Controller[];
  private readonly values: Values;
  private readonly snoops = new Interned<Stimulus>();
  private readonly offers: Record<'plain' | 'chosen', Stimulus>[] = [];
  /** The steps of the move being visited. */
  private steps: [Controller, Stimulus, Outcome][] = [];

  constructor(private readonly parts: Parts) {
    const { protocol, l1s, post } = parts;
    this.allL1s = [...l1s, ...parts.bystanders];
    this.values = new Values(protocol.config, l1s.length, parts, l1Column(this.allL1s.length));
    this.width = l1Column(this.allL1s.length) + this.values.width;
    this.next = this.values.row = new Uint32Array(this.width);
    this.values.refuse = (message) => (this.problem ??= { check: 'value', message });
    this.ownership = new Ownership(protocol.l1.table);
    const { kind, kinds } = protocol.format;
    this.unacknowledged = kind.names.map((name) => kinds[name].unacknowledged === true);
    post.network([]);
  }

  /** No access and no message is in flight, and no controller has work left. */
  quiet(state: Uint32Array): boolean {
    const { l1s, bank } = this.parts;
    const idle = ({ busy, onBus }: LocalState) => !busy && onBus === undefined;
    return (
      state[NETWORK] === 0 &&
      idle(this.stateOf(bank, state)) &&
      l1s.every(
        (l1) =>
          this.values.idle(state, l1.number) &&
          this.values.drained(state, l1.number) &&
          idle(this.stateOf(l1, state)),
      )
    );
  }

  describeMove(): string {
    return this.steps
      .map(([{ name }, { description }, { transitions, sent }]) => {
        const sends = sent.map(
          (message) =>
            `sends ${this.nameOf(message)} to ${message.to === BANK ? 'the bank' : `L1 ${message.to}`}`,
        );
        return [`${name} ${description}`, ...transitions, ...sends].join('; ');
      })
      .join('; ');
  }

  successors(state: Uint32Array, visit: Visitor): void {
    const { l1s, bank, post } = this.parts;
    const { next, values } = this;
    const network = post.networks.all[state[NETWORK]];
    const move = (controller: Controller, stimulus: Stimulus, message?: Message, access = -1) => {
      this.begin(state);
      if (access >= 0) values.begin(controller.number, access);
      this.step(controller, stimulus, message);
      visit(next, access >= 0);
    };
    for (const l1 of l1s) {
      if (this.stateOf(l1, state).busy) move(l1, PASS);
      if (!values.idle(state, l1.number) || this.wordsInFlight(network, l1) >= MAX_WORDS_IN_FLIGHT) continue;
      values.accesses.forEach(({ stimulus, owner = l1.number }, i) => {
        if (owner === l1.number) move(l1, stimulus, undefined, i);
      });
    }

    const { busy, onBus, busDetail } = this.stateOf(bank, state);
    for (const message of network.deliverable) {
      const offer = this.offerOf(message);
      move(message.to === BANK ? bank : this.allL1s[message.to], offer.plain, message);
      if (message.inbox === 'request' && bank.guesses) move(bank, offer.chosen, message);
    }
    if (busy) move(bank, PASS);
    if (busy && bank.guesses) move(bank, CHOSEN_PASS);
    if (onBus === undefined || l1s.some((l1) => this.stateOf(l1, state).onBus !== undefined)) return;
    this.begin(state);
    this.step(bank, DELIVERED);
    const snoop = this.snoops.get(`${onBus} ${busDetail}`, () => ({
      description: `snoops line ${onBus}`,
      pulse: { snoop_valid: 1, snoop_line: onBus, snoop_detail: busDetail },
    }));
    for (const l1 of l1s) this.step(l1, snoop);
    visit(next, false);
  }

  private wordsInFlight({ messages }: Network, { number }: Controller): number {
    let words = 0;
    for (const { from, kind } of messages) if (from === number && this.unacknowledged[kind]) words++;
    return words;
  }

  private begin(state: Uint32Array): void {
    this.next.set(state);
    this.steps = [];
    this.problem = undefined;
  }

  private stateOf({ number, states }: Controller, state: Uint32Array): LocalState {
    return states.all[state[number === BANK ? BANK_STATE : l1Column(number)]];
  }

  private nameOf({ from, kind, line }: Message): string {
    return `${from === DRAM ? 'DRAM data' : this.parts.protocol.format.kind.names[kind]} for line ${line}`;
  }

  private offerOf(message: Message): Record<'plain' | 'chosen', Stimulus> {
    if (this.offers[message.id]) return this.offers[message.id];
    const { inbox, kind, source, line, detail, data } = message;
    const fields = Object.entries({ valid: 1, kind, source, line, detail, data });
    const inputs = Object.fromEntries(fields.map(([field, value]) => [`${inbox}_${field}`, value]));
    const description = `is offered ${this.nameOf(message)}`;
    const plain = { description, stream: inbox, [inbox === 'request' ? 'pulse' : 'steady']: inputs };
    return (this.offers[message.id] = { plain, chosen: chosen(plain) });
  }

  private step(controller: Controller, stimulus: Stimulus, offered?: Message): void {
    const { next, parts } = this;
    const { number } = controller;
    const before = this.stateOf(controller, next);
    const outcome = controller.move(before, stimulus);
    this.steps.push([controller, stimulus, outcome]);
    if (outcome.failure) this.problem = { check: 'assertion', message: outcome.failure };
    next[number === BANK ? BANK_STATE : l1Column(number)] = outcome.next.id;

    let network = parts.post.networks.all[next[NETWORK]];
    if (offered && outcome.taken) network = network.without(offered);
    for (const message of outcome.sent) network = network.with(message);
    next[NETWORK] = (outcome.dram ? this.useDram(outcome.dram, network) : network).id;

    if (outcome.performed !== undefined) this.values.perform(outcome.performed);
    if (outcome.drained !== undefined) this.values.drain(number, outcome.drained);
    if (outcome.response !== undefined) this.values.respond(number, outcome.response);
    if (outcome.evicted !== undefined) this.refuse(this.ownership.orphan(this.holders(outcome.evicted)));
    for (let line = 0; number !== BANK && line < parts.lines; line++)
      if (outcome.next.lines[line] !== before.lines[line])
        this.refuse(this.ownership.conflict(this.holders(line), number));
  }

  private holders(line: number): number[] {
    return this.parts.l1s.map((l1) => {
      const { lines, onBus } = this.stateOf(l1, this.next);
      return onBus === line ? this.ownership.snooped(lines[line]) : lines[line];
    });
  }

  private refuse(message: string | undefined): void {
    if (message) this.problem ??= { check: 'ownership', message };
  }

  private useDram({ write, line, data }: NonNullable<Outcome['dram']>, network: Network): Network {
    const { next } = this;
    if (write) next[IN_DRAM] = (next[IN_DRAM] & ~(1 << line)) | ((data & 1) << line);
    if (write) return network;
    const fields = {
      from: DRAM,
      to: BANK,
      kind: 0,
      source: 0,
      line,
      detail: 0,
      data: (next[IN_DRAM] >> line) & 1,
    };
    return network.with(this.parts.post.message({ ...fields, inbox: 'dramResponse' }));
  }
}
