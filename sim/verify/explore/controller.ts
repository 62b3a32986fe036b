// A real L1 or bank netlist as a state machine. A move restores a snapshot, offers one input, and runs the pipeline
// for one event. Each move from each state is simulated once, and its result is kept.
import type { BankPorts } from '../../../hw/cache/bank.js';
import type { L1Ports } from '../../../hw/cache/l1.js';
import type { TableView } from '../../../hw/cache/table.js';
import { probe, type Bits, type Module, type Probe } from '../../../hw/hdl/index.js';
import type { MessageFormat } from '../../../hw/noc/message.js';
import { Engine } from '../../engine/engine.js';
import { AssertionFailure } from '../../engine/simulator.js';
import { probeReader, type ProbeReader } from '../../harness/probes.js';
import type { Tally } from '../coverage.js';
import { describeTransition } from '../diagnosis.js';
import { Fingerprinter } from './fingerprint.js';
import { BANK, Interned, type Message, type Post } from './messages.js';

/** Far more than an event takes. */
const MAX_MOVE_CYCLES = 20;

/** Inputs for one move, each equal to zero unless named. Equal stimuli must be one object. */
export interface Stimulus {
  readonly description: string;
  /** For the first cycle only. */
  readonly pulse?: Readonly<Record<string, number>>;
  readonly steady?: Readonly<Record<string, number>>;
  /** The input stream that is on offer. If the controller does not take it, the offer is withdrawn. */
  readonly stream?: Message['inbox'];
}

export interface Outcome {
  readonly next: LocalState;
  readonly taken: boolean;
  readonly sent: readonly Message[];
  /** An L1's response to its core, and the line of a store that left its buffer. */
  readonly response?: number;
  readonly drained?: number;
  /** A bank's: the core whose write it performed, the line that it let go, and what it asked of DRAM. */
  readonly performed?: number;
  readonly evicted?: number;
  readonly dram?: { readonly write: boolean; readonly line: number; readonly data: number };
  readonly transitions: readonly string[];
  readonly failure?: string;
}

export interface LocalState {
  readonly id: number;
  snapshot: Uint8Array;
  /** It has an event of its own to handle. */
  readonly busy: boolean;
  /** The state of each line, as its transitions have left it. */
  readonly lines: readonly number[];
  /** The line that an L1 has snooped and not yet handled, or that a bank wants to broadcast. */
  readonly onBus?: number;
  /** What a bank's broadcast carries beside the line. */
  readonly busDetail: number;
  readonly outcomes: Map<Stimulus, Outcome>;
}

export interface Surroundings {
  readonly format: MessageFormat;
  readonly post: Post;
  readonly lines: number;
  /** Go on from the latest snapshot of each state, not the first. If stale values do not matter, nothing changes. */
  readonly latestSnapshots: boolean;
}

export class Controller {
  readonly states = new Interned<LocalState>();
  private readonly engine: Engine;
  private readonly fingerprinter: Fingerprinter;
  private readonly resting: Record<string, number>;
  private readonly reader: ProbeReader;
  /** The line that an L1 has snooped, or that a bank wants to broadcast. */
  private readonly bus?: { valid: Probe; line: Probe; detail?: Probe };
  private reports: Record<string, number>[] = [];
  private sent: Message[] = [];
  private news: Pick<Outcome, 'performed' | 'drained' | 'response'> = {};

  constructor(
    private readonly module: Module<L1Ports | BankPorts>,
    /** An L1's number, or BANK. */
    readonly number: number,
    private readonly tally: Tally,
    private readonly around: Surroundings,
  ) {
    const transition = (fields: Readonly<Record<string, number>>) => this.reports.push({ ...fields });
    this.engine = new Engine(module, {
      watch: {
        l1Transition: transition,
        l1Wait: transition,
        bankTransition: transition,
        performed: ({ core }) => this.hear({ performed: core }),
        storeDrained: ({ line }) => this.hear({ drained: line }),
      },
    });
    this.reader = probeReader(this.engine);
    this.fingerprinter = new Fingerprinter(
      this.engine,
      module,
      Object.keys(this.tally.table.states).indexOf('Fetching'),
    );
    // Whatever the controller sends is taken at once.
    this.resting = Object.fromEntries(
      module.inputs.map(({ name }) => [name, name.endsWith('_ready') ? 1 : 0]),
    );
    this.resting.tile = Math.max(0, number);
    const { ports } = module;
    const broadcast = 'dram' in ports ? ports.broadcast : undefined;
    this.bus =
      'core' in ports
        ? ports.probes.snooped
        : broadcast && {
            valid: probe(broadcast.valid),
            line: probe(broadcast.line),
            detail: probe(broadcast.detail),
          };

    this.drive(this.resting);
    this.engine.reset();
    while (!this.read(ports.initialised)) this.engine.tick();
    this.settle(new Array<number>(around.lines).fill(0));
  }

  /** It has a guess, which the search makes both ways. */
  get guesses(): boolean {
    return this.module.ports.probes.guess !== undefined;
  }

  get name(): string {
    return this.number === BANK ? 'the bank' : `L1 ${this.number}`;
  }

  move(state: LocalState, stimulus: Stimulus): Outcome {
    let outcome = state.outcomes.get(stimulus);
    if (!outcome) state.outcomes.set(stimulus, (outcome = this.simulate(state, stimulus)));
    return outcome;
  }

  private simulate(state: LocalState, stimulus: Stimulus): Outcome {
    const [{ table }, { ports }] = [this.tally, this.module];
    this.engine.restore(state.snapshot);
    this.reports = [];
    this.sent = [];
    this.news = {};
    let taken: boolean;
    try {
      taken = this.runOneEvent(stimulus);
    } catch (error) {
      if (!(error instanceof AssertionFailure)) throw error;
      const failure = `${this.name}: ${error.message.replace(/ at cycle \d+/, '')}`;
      return { next: state, taken: true, sent: [], transitions: [], failure };
    }
    const lines = [...state.lines];
    for (const { line, state: from, event, next } of this.reports) {
      this.tally.add(from, event);
      lines[line] = next;
    }
    return {
      taken,
      sent: this.sent,
      ...('dram' in ports && this.bankEffects(ports, table)),
      transitions: this.reports.map((each) => `line ${each.line}: ${describeTransition(table, each)}`),
      next: this.settle(lines),
      ...this.news,
    };
  }

  /** Returns whether the stream on offer was taken. A bank takes a request into a slot at once, and all else at the end. */
  private runOneEvent({ pulse, steady, stream }: Stimulus): boolean {
    const { ports } = this.module;
    const offered =
      stream === 'dramResponse' ? 'dram' in ports && ports.dram.response : stream && ports.inboxes[stream];
    const ready = () => !!offered && this.read(offered.ready) === 1;
    this.drive({ ...this.resting, ...steady, ...pulse });
    const admitted = stream === 'request' && ready();
    this.tick();
    this.drive({ ...this.resting, ...steady });
    // A request reaches the pipeline a cycle after its slot.
    if (admitted && this.idle) this.tick();
    for (let cycle = 0; !this.idle; cycle++) {
      if (cycle === MAX_MOVE_CYCLES) throw new Error(`${this.name} never leaves its pipeline`);
      this.tick();
    }
    return stream === 'request' ? admitted : ready();
  }

  /** Lets a controller that has no more to do finish its handshakes, and names the state that it is in. */
  private settle(lines: number[]): LocalState {
    const { engine, bus, reader } = this;
    this.drive(this.resting);
    let busy: boolean;
    // A store or a fence that waited for the buffer is answered outside the pipeline, and the store may then start.
    do {
      const before = engine.snapshot();
      engine.tick();
      busy = !this.idle;
      if (busy) engine.restore(before);
    } while (!busy && this.takeResponse());
    const snapshot = engine.snapshot();
    const state = this.states.get(this.fingerprinter.take(), (id) => {
      const onBus = bus && reader.has(bus.valid, 0) ? reader.number(bus.line) : undefined;
      const busDetail = onBus !== undefined && bus?.detail ? reader.number(bus.detail) : 0;
      return { id, snapshot, busy, lines, onBus, busDetail, outcomes: new Map() };
    });
    if (this.around.latestSnapshots) state.snapshot = snapshot;
    return state;
  }

  private tick(): void {
    this.engine.tick();
    this.sent.push(...this.outgoing());
    this.takeResponse();
  }

  private outgoing(): Message[] {
    const { format, post } = this.around;
    return this.module.ports.outboxes.flatMap(({ stream: { payload } }, i) => {
      // An outbox may hold its message back behind another, which is one of the orders that the search tries.
      if (!this.reader.has(this.module.ports.probes.posted[i], 0)) return [];
      const field = (which: keyof typeof payload) => this.read(payload[which]);
      const { inbox, words } = format.kinds[format.kind.names[field('kind')]];
      const forBank = inbox === 'request' || inbox === 'return';
      const multicast = [...field('targets').toString(2)]
        .reverse()
        .flatMap((bit, core) => (bit === '1' ? [core] : []));
      const fields = {
        from: this.number,
        inbox,
        kind: field('kind'),
        source: field('source'),
        line: field('line'),
        detail: field('detail'),
      };
      return (forBank ? [BANK] : multicast.length > 0 ? multicast : [field('destination')]).map((to) =>
        post.message({ ...fields, to, data: words > 0 ? field('data') : 0 }),
      );
    });
  }

  private hear(news: Controller['news']): void {
    this.news = { ...this.news, ...news };
  }

  private takeResponse(): boolean {
    const { ports } = this.module;
    if (!('core' in ports) || !this.read(ports.core.response.valid)) return false;
    this.hear({ response: this.read(ports.core.response.data) });
    return true;
  }

  private bankEffects({ dram: { request } }: BankPorts, { states }: TableView): Partial<Outcome> {
    const { payload } = request;
    const [valid, write, line, data] = [request.valid, payload.write, payload.line, payload.data].map(
      (port) => this.read(port),
    );
    return {
      evicted: this.reports.find(({ next }) => Object.keys(states)[next] === 'Absent')?.line,
      dram: valid ? { write: write === 1, line, data } : undefined,
    };
  }

  private drive(inputs: Readonly<Record<string, number>>): void {
    for (const { name } of this.module.inputs) this.engine.input(name).set(inputs[name]);
  }

  private get idle(): boolean {
    return this.reader.has(this.module.ports.probes.idle, 0);
  }

  private read(port: Bits): number {
    return Number(BigInt.asUintN(32, this.reader.bits(probe(port))));
  }
}
