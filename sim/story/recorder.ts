// Writes down a line's story from the RTL's reports.
import { LINE_BYTES, PAGE_BYTES } from '../../hw/cache/operations.js';
import type { Inbox } from '../../hw/noc/message.js';
import type { Machine } from '../harness/machine.js';
import { PAGE_LINES } from '../harness/page-table.js';
import { runWorkload, type RunOptions } from '../harness/run.js';
import type { Execution, Workload } from '../harness/workload.js';
import { resolveAddress, resolveProgram } from './address.js';
import type { Story, StoryEvent, StoryRequest, StoryRun } from './story.js';

type Fields = Readonly<Record<string, number>>;
type Message = Extract<StoryEvent, { type: 'message' }>;
type Listener = (fields: Fields, tile: number, machine: Machine, prefix: string) => void;

/** By the names of a tile's instances. */
const UNITS: Readonly<Record<string, string>> = { l1d: 'L1', l1i: 'L1i', bank: 'bank' };
const RECEIVERS: Readonly<Record<Inbox, string>> = {
  request: 'bank',
  return: 'bank',
  forward: 'L1',
  answer: 'L1',
  ack: 'L1',
  tally: 'L1',
  instruction: 'L1i',
};

/** Messages of one route arrive in the order in which they left. */
const routeOf = ({ kind, source, destination }: Fields) => `${kind} ${source} ${destination}`;

class Recorder {
  private events: StoryEvent[] = [];
  private warmingUp = false;
  private omitted?: { events: number; fromCycle: number };
  private readonly inFlight = new Map<string, Message[]>();
  /** A header names the tile that sent it, but not which of its controllers did. The last to post that kind is it. */
  private readonly senders = new Map<string, string>();
  private line = { address: '', firstCore: 0, page: -1, index: -1, symbol: undefined as string | undefined };

  constructor(private readonly request: StoryRequest) {}

  aim(whole: Execution): void {
    const { text, execution, firstCore } = resolveProgram(this.request.line, whole);
    const address = resolveAddress(text, execution) & ~BigInt(LINE_BYTES - 1);
    this.line = {
      address: `0x${address.toString(16)}`,
      firstCore,
      page: Number(address / BigInt(PAGE_BYTES)),
      index: Number(address % BigInt(PAGE_BYTES)) / LINE_BYTES,
      symbol: whole.symbolAt?.(Number(address), firstCore),
    };
  }

  /** For a region that starts again. */
  clear(): void {
    this.events = [];
    this.omitted = undefined;
  }

  watchers(): RunOptions['watch'] {
    const ofLine = (listener: Listener) => (fields: Fields, prefix: string, machine: Machine) => {
      const { firstCore, page, index } = this.line;
      const frame = fields.line % PAGE_LINES === index ? machine.pages.frameOfLine(fields.line) : undefined;
      if (frame?.virtualPage !== page || frame.firstCore !== firstCore) return;
      this.warmingUp = machine.warmingUp;
      listener(fields, Number(/\d+/.exec(prefix)?.[0]), machine, prefix);
    };
    return {
      l1Transition: ofLine((fields, tile, machine) => this.changed(fields, `L1 ${tile}`, 'l1', machine)),
      bankTransition: ofLine((fields, tile, machine) =>
        this.changed(fields, `bank ${tile}`, 'bank', machine),
      ),
      posted: ofLine(({ kind, destination }, tile, _, prefix) => {
        const sender = UNITS[prefix.split('.')[1]];
        for (const key of [`${tile} ${kind}`, `${tile} ${kind} ${destination}`])
          this.senders.set(key, sender);
      }),
      messageSent: ofLine((fields, tile, machine) => this.sent(fields, tile, machine)),
      messageArrived: ofLine((fields, _, { cycles }) => {
        const message = this.inFlight.get(routeOf(fields))?.shift();
        if (message) message.arrivalCycle = cycles - 1;
      }),
      broadcast: ofLine(({ bank }, _, { cycles }) =>
        this.add({ cycle: cycles - 1, type: 'broadcast', from: `bank ${bank}` }),
      ),
    };
  }

  story(): Story {
    const {
      events,
      omitted,
      line: { address, symbol },
    } = this;
    return { address, symbol, fromCycle: this.request.fromCycle, events, omitted };
  }

  private changed(
    fields: Fields,
    unit: string,
    controller: 'l1' | 'bank',
    { protocol, cycles }: Machine,
  ): void {
    if (fields.state === fields.next) return;
    const { states, events, transitions } = protocol[controller].table;
    const [state, next] = [fields.state, fields.next].map((code) => Object.keys(states)[code]);
    const event = Object.keys(events)[fields.event];
    const actions = transitions.find((each) => each.state === state && each.event === event)?.actions ?? [];
    this.add({
      cycle: cycles - 1,
      type: 'state',
      unit,
      state,
      event,
      next,
      actions: actions.map(({ name }) => name),
    });
  }

  private sent(fields: Fields, tile: number, { protocol: { format }, cycles }: Machine): void {
    const kind = format.kind.names[fields.kind];
    const receiver = RECEIVERS[format.kinds[kind].inbox];
    // A multicast is posted once, for no destination in particular.
    const sender =
      this.senders.get(`${tile} ${fields.kind} ${fields.destination}`) ??
      this.senders.get(`${tile} ${fields.kind}`);
    const message: Message = {
      cycle: cycles - 1,
      type: 'message',
      kind,
      from: `${sender} ${tile}`,
      to: `${receiver} ${fields.destination}`,
    };
    this.inFlight.set(routeOf(fields), [...(this.inFlight.get(routeOf(fields)) ?? []), message]);
    this.add(message);
  }

  private add(event: StoryEvent): void {
    if (this.warmingUp || event.cycle < this.request.fromCycle) return;
    if (this.events.length < this.request.maxEvents) this.events.push(event);
    else (this.omitted ??= { events: 0, fromCycle: event.cycle }).events++;
  }
}

/** As `runWorkload`, with the same figures. Throws InputError before the first cycle if there is no such symbol. */
export function runWithStory(
  workload: Workload,
  options: Omit<RunOptions, 'watch'>,
  request: StoryRequest,
): StoryRun {
  const recorder = new Recorder(request);
  const aiming: Workload = {
    ...workload,
    start(context) {
      const execution = workload.start({
        ...context,
        beginRegion() {
          recorder.clear();
          context.beginRegion?.();
        },
      });
      recorder.aim(execution);
      return execution;
    },
  };
  return { ...runWorkload(aiming, { ...options, watch: recorder.watchers() }), story: recorder.story() };
}
