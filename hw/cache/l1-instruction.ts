// The instruction cache: read-only, and untracked by the protocol. A fetch returns one word of its line.
//
// A request with `flush` is RISC-V's `fence.i`: it empties the cache, a set a cycle. A miss gets the line's latest
// data from its bank, so the fetches that follow see every store that had been performed.
import {
  bitsFor,
  defineModule,
  enumeration,
  expose,
  input,
  mux,
  named,
  NO_RESET,
  register,
  report,
  switchOn,
  when,
  type CounterProbe,
  type Module,
  type Signal,
} from '../hdl/index.js';
import type { MessageFormat, MessagePorts } from '../noc/message.js';
import { CacheArrays } from './arrays.js';
import { claim, CoreSide, type CorePort } from './core-port.js';
import { Counters } from './counters.js';
import { l1InstructionLayout, splitLine } from './layout.js';
import { Mailbox } from './mailbox.js';
import { LINE_ADDRESS_BITS, LINE_WORDS, WORD_BITS } from './operations.js';
import type { BuildOptions } from './pipeline.js';
import type { ArrayProbes } from './probes.js';

export const FETCH = { line: LINE_ADDRESS_BITS, word: bitsFor(LINE_WORDS), flush: 1 };
export const FETCH_COUNTS = ['fetches', 'fetchMisses'] as const;
const Phase = enumeration(['Idle', 'Lookup', 'Hit', 'Miss', 'Flushing', 'Clearing']);

export interface InstructionCachePorts extends MessagePorts {
  readonly tile: Signal;
  readonly initialised: Signal;
  readonly core: CorePort<typeof FETCH>;
  readonly events?: Signal;
  readonly probes: {
    readonly arrays: ArrayProbes;
    readonly counters: Readonly<Record<(typeof FETCH_COUNTS)[number], CounterProbe>>;
  };
}

export function instructionCache(
  format: MessageFormat,
  { inSoc }: BuildOptions = {},
): Module<InstructionCachePorts> {
  const { config } = format;
  return defineModule('l1_instruction', () => {
    const tile = input('tile', bitsFor(config.cores));
    const core = new CoreSide(FETCH);
    const { waiting, passed } = claim('core', config, core.arrives);
    const { line, word } = core.request;
    const arrays = new CacheArrays(l1InstructionLayout(config), { dataCycles: 1, writesBytes: false });
    const mailbox = new Mailbox(format);
    const [fetches, fills] = [mailbox.outbox('fetch', 'request'), mailbox.inbox('instruction')];
    const phase = register('phase', Phase.width, Phase.Clearing);
    const way = register('way', arrays.wayBits, NO_RESET);
    const found = arrays.search(line);
    const counters = new Counters(FETCH_COUNTS);

    const flushing = named('flushing', phase.eq(Phase.Flushing));
    const lookUp = () => {
      passed();
      counters.add('fetches');
      way.set(found.way);
      arrays.touch(line, found.way);
      phase.set(mux(found.hit, Phase.Hit, Phase.Miss));
      when(found.hit, () => arrays.readLine(line, found.way)).otherwise(() => {
        counters.add('fetchMisses');
        fetches.post({
          destination: splitLine(config, line).bank,
          source: tile,
          kind: format.kind.Fetch,
          line,
          detail: 0,
        });
      });
    };
    const fill = () => {
      arrays.writeEntry(line, way, { valid: 1, dirty: 0, tag: arrays.tagOf(line) });
      arrays.writeLine(line, way, fills.message.data);
      fills.take();
    };
    const start = () =>
      when(core.current.flush, () => {
        passed();
        phase.set(Phase.Flushing);
      }).otherwise(() => {
        arrays.readSet(core.current.line);
        phase.set(Phase.Lookup);
      });
    const endSweep = () => {
      when(flushing, () => {
        core.respond(0);
        report('flushed', { core: tile });
      });
      phase.set(Phase.Idle);
    };
    switchOn(phase, [
      [Phase.Idle, () => when(waiting, start)],
      [Phase.Lookup, lookUp],
      [Phase.Miss, () => when(fills.valid, fill)],
    ]);
    when(phase.isOneOf(Phase.Flushing, Phase.Clearing), () => when(arrays.clearSet(), endSweep));
    when(phase.eq(Phase.Hit).or(fills.valid), () => {
      const data = mux(
        fills.valid,
        fills.message.data.part(word, WORD_BITS),
        arrays.line.part(word, WORD_BITS),
      );
      core.respond(data);
      report('fetched', { core: tile, line, word, low: data.slice(0, 32), high: data.slice(32) });
      phase.set(Phase.Idle);
    });
    return {
      tile,
      initialised: expose('initialised', phase.ne(Phase.Clearing)),
      core: core.port,
      events: inSoc ? counters.expose() : undefined,
      probes: { arrays: arrays.probes, counters: counters.probes },
      ...mailbox.ports,
    };
  });
}
