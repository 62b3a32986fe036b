// The control registers of register-map.ts, and the sequence of a flush.
import { Op } from '../cache/access.js';
import { LINE_BYTES, WORD_BITS } from '../cache/operations.js';
import { INFINITE_PERIOD, PERIOD_BITS, type Config } from '../config.js';
import {
  all,
  any,
  bitsFor,
  called,
  concat,
  connect,
  constant,
  defineModule,
  enumeration,
  expose,
  input,
  inputs,
  instance,
  join,
  mux,
  named,
  output,
  register,
  select,
  switchOn,
  when,
  type Bits,
  type Module,
  type Signal,
} from '../hdl/index.js';
import { lineBits, type AxiMasterPorts, type LineErrors } from './axi-master.js';
import type { SocConfig } from './config.js';
import {
  BLOCK_BYTES,
  REGISTER_NAMES,
  REGISTER_STRIDE,
  registerBytes,
  REGISTERS,
  TILE_COUNTERS,
  type RegisterName,
} from './register-map.js';
import { wordServer, type WordBus } from './word-bus.js';

const INDEX_BITS = bitsFor(BLOCK_BYTES / REGISTER_STRIDE);

/** Each mask has a bit for each tile. */
export interface FlushPorts {
  readonly fences: Readonly<Record<'req' | 'ack', Signal>>;
  readonly banks: Readonly<Record<'start' | 'busy', Signal>>;
  readonly barrier: AxiMasterPorts['barrier'];
}

export interface ControlPorts extends FlushPorts {
  readonly bus: WordBus;
  readonly ready: Signal;
  readonly errors: LineErrors;
  readonly events: readonly Signal[];
  readonly period?: Signal;
  readonly error: Signal;
}

const Flush = enumeration(['Idle', 'Fencing', 'Evicting', 'Writing'], 'Flush');

/** The store buffers empty into the caches, the banks evict every line, and memory acknowledges those. */
function flusher(cores: number, asked: Bits): FlushPorts & { busy: Bits } {
  const fences = { req: output('fences_req', cores), ack: input('fences_ack', cores) };
  const banks = { start: output('banks_start', 1, 0), busy: input('banks_busy', cores) };
  const barrier = { start: output('barrier_start', 1, 0), waiting: input('barrier_waiting') };
  const step = register('flush_step', Flush.width, Flush.Idle);
  const unfenced = register('flush_unfenced', cores);
  // A flush that is under way may have passed the lines of later stores, so another must follow it.
  const pending = register('flush_pending');
  fences.req.set(unfenced);
  unfenced.set(unfenced.and(fences.ack.not()));
  const once = (test: Bits, next: Bits, action?: () => void) => () =>
    when(test, () => {
      step.set(next);
      action?.();
    });
  const begin = () => {
    pending.set(0);
    unfenced.set(constant(0, cores).not());
  };
  switchOn(step, [
    [Flush.Idle, once(pending, Flush.Fencing, begin)],
    [Flush.Fencing, once(unfenced.isZero(), Flush.Evicting, () => banks.start.set(1))],
    [Flush.Evicting, once(banks.busy.isZero(), Flush.Writing, () => barrier.start.set(1))],
  ]).otherwise(once(barrier.waiting.not(), Flush.Idle));
  when(asked, () => pending.set(1));
  return { fences, banks, barrier, busy: any(pending, step.ne(Flush.Idle)) };
}

function counter(name: string, width: number, counts: Bits, clear: Bits): Bits {
  const total = register(name, width);
  when(clear, () => total.set(0)).elseWhen(counts, () => total.set(total.increment()));
  return total;
}

function tileCounters(width: number) {
  return defineModule('tile_counters', () => {
    const ports = {
      events: input('events', TILE_COUNTERS.length),
      run: input('run'),
      clear: input('clear'),
      index: input('index', INDEX_BITS),
    };
    // The events come late in their cycle.
    const seen = register('seen', TILE_COUNTERS.length);
    seen.set(mux(ports.run, ports.events, 0));
    const totals = TILE_COUNTERS.map((name, i) => counter(name, width, seen.bit(i), ports.clear));
    return { ...ports, value: expose('value', select(ports.index, totals)) };
  });
}

function errorRegisters(errors: LineErrors, clears: Bits): Record<'error' | 'errorAddress', Bits> {
  const flags = register('error_flags', 2);
  const line = register('error_firstLine', errors.line.width);
  const kept = named('error_kept', flags.and(clears.not()));
  const raised = join([errors.read, errors.write]);
  flags.set(kept.or(raised));
  when(all(kept.isZero(), raised.nonZero()), () => line.set(errors.line));
  return { error: flags, errorAddress: concat(line, constant(0, bitsFor(LINE_BYTES))) };
}

export function control(config: Config, soc: SocConfig, hasPeriod: boolean): Module<ControlPorts> {
  const { cores } = config;
  const counters = soc.counterBits > 0 ? tileCounters(soc.counterBits) : undefined;
  return defineModule('control', () => {
    const bus = wordServer('bus', bitsFor(registerBytes(cores)));
    const ready = input('ready');
    const errors = inputs('error', { read: 1, write: 1, line: lineBits(soc) });
    const events = Array.from({ length: cores }, (_, i) => input(`events${i}`, TILE_COUNTERS.length));
    const { op, word, strobes, data } = bus.request;
    const [index, block] = [
      named('index', word.slice(0, INDEX_BITS)),
      named('block', word.slice(INDEX_BITS)),
    ];
    const done = register('done');
    const starts = named('starts', all(bus.valid, done.not()));
    const names = (name: RegisterName) => word.eq(REGISTER_NAMES.indexOf(name));
    const writes = (name: RegisterName, byte = 0) =>
      called(`writes_${name}`, all(starts, op.eq(Op.Store), names(name), strobes.bit(byte)));

    const { busy, ...flushPorts } = flusher(cores, all(writes('flush'), data.bit(0)));
    const errorValues = errorRegisters(errors, mux(writes('error'), data.slice(0, 2), 0));
    const period = register(
      'periodCycles',
      hasPeriod ? PERIOD_BITS : 0,
      !hasPeriod ? 0 : config.period === 'inf' ? INFINITE_PERIOD : config.period,
    );
    period.set(join(period.split(8).map((old, i) => mux(writes('period', i), data.slice(8 * i, 8), old))));
    const [run, clear] = [register('counting_run', 1, 1), register('counting_clear')];
    when(writes('counting'), () => run.set(data.bit(0)));
    clear.set(all(writes('counting'), data.bit(1)));
    const values: Record<RegisterName, Bits> = {
      tiles: constant(cores, WORD_BITS),
      status: ready,
      flush: busy,
      period,
      ...errorValues,
      counting: run,
      cycles: counter('cycles', counters ? WORD_BITS : 0, run, clear),
    };
    const counts = events.map((each, i) => {
      if (!counters) return constant(0, 0);
      const tile = instance(`tile${i}`, counters);
      connect(
        { events: tile.events, run: tile.run, clear: tile.clear, index: tile.index },
        { events: each, run, clear, index },
      );
      return tile.value;
    });

    const own = select(
      index,
      REGISTER_NAMES.map((name) => values[name].extend(WORD_BITS)),
    );
    const readable = any(
      word.lt(REGISTER_NAMES.length),
      all(block.nonZero(), block.le(cores), index.lt(TILE_COUNTERS.length)),
    );
    const writable = any(...REGISTER_NAMES.filter((name) => REGISTERS[name].writable).map(names));
    const legal = named('legal', mux(op.eq(Op.Store), writable, readable));
    const [result, failed] = [register('result', WORD_BITS), register('failed')];
    done.set(starts);
    when(starts, () => {
      failed.set(legal.not());
      result.set(mux(legal, select(block, [own, ...counts.map((each) => each.extend(WORD_BITS))]), 0));
    });
    bus.done.set(done);
    connect(bus.response, { data: result, error: failed });
    return {
      bus,
      ready,
      errors,
      events,
      ...flushPorts,
      period: hasPeriod ? expose('period', period) : undefined,
      error: expose('error', errorValues.error.nonZero()),
    };
  });
}
