// The part of a module that does not come from the netlist: it finds the instances with work to do, and runs them.
import { FunctionBuilder, I32, I64 } from '../../wasm/code.js';
import type { Routine } from '../../wasm/module.js';
import { BLOCK, HEADER, LISTENER, READ_FLAG_BYTES, SENT, UPDATE, WAKES_ONCE } from './layout.js';
import { Phase } from './unit.js';
import { WORD_BYTES } from './words.js';

/** Instances that run one after another, since the host then predicts their shared code best. */
export interface Group {
  /** The addresses of its busy word for the first phase, and of the list of its instances' blocks. */
  readonly busy: number;
  readonly blocks: number;
  /** The number of its function for each phase that has one. */
  readonly routines: readonly (number | undefined)[];
}

export interface KernelLayout {
  /** Children before their parents. */
  readonly groups: readonly Group[];
  /** The addresses of the room for one cycle's updates, words sent and events. */
  readonly updates: number;
  readonly sent: number;
  readonly events: number;
}

export interface KernelExports {
  /** Brings every port up to date. */
  settle(): void;
  /** Like `Simulator.advance`. It leaves the last cycle's events for the host. */
  run(maxCycles: number): number;
}

/** The functions that every module starts with. */
export const KERNEL = { deliver: 0, settle: 1, run: 2, count: 3 } as const;

export function kernel(layout: KernelLayout): Routine[] {
  return [
    { name: 'deliver', code: deliver(layout) },
    { name: 'settle', code: settle(layout), exported: true },
    { name: 'run', code: run(layout), exported: true },
  ];
}

const busyWord = ({ busy }: Group, phase: Phase) => busy + phase * WORD_BYTES;
const groupsIn = ({ groups }: KernelLayout, phase: Phase) =>
  groups.filter(({ routines }) => routines[phase] !== undefined);

/** Hands the words that have been sent to their listeners. */
function deliver(layout: KernelLayout): FunctionBuilder {
  const code = new FunctionBuilder([], []);
  const [sent, end, listener, target] = Array.from({ length: 4 }, () => code.local(I32));
  const [value, changed] = [code.local(I64), code.local(I64)];
  const findCopy = () =>
    code.get(listener).load(I32, LISTENER.address).get(sent).load(I32, SENT.offset).op(I32, 'add');
  const merge = (where: number, what: number) => {
    code.get(listener).load(I32, where).tee(target).get(target).load(I64);
    code.get(listener).load(I64, what).get(changed).op(I64, 'and').op(I64, 'or').store(I64);
  };
  const wake = () => {
    merge(LISTENER.base, LISTENER.tasks);
    merge(LISTENER.bitWord, LISTENER.bit);
  };
  const wakeIfRead = () => {
    code.get(listener).load(I32, LISTENER.address).with(I32, 'sub', READ_FLAG_BYTES).tee(target).load(I32);
    code.get(changed).convert(I64, I32).op(I32, 'and');
    code.if(() => {
      code.get(target).constant(I32, 0).store(I32);
      wake();
    });
  };
  const tellListener = () => {
    findCopy().get(value).store(I64);
    code.get(listener).load(I32, LISTENER.next).with(I32, 'and', WAKES_ONCE).if(wakeIfRead, wake);
    code.get(listener).load(I32, LISTENER.next).with(I32, 'and', ~WAKES_ONCE).tee(listener);
  };
  code.constant(I32, 0).load(I32, HEADER.nextSent).set(end);
  code.constant(I32, 0).constant(I32, layout.sent).tee(sent).store(I32, HEADER.nextSent);
  return code.while(
    () => code.get(sent).get(end).op(I32, 'ne'),
    () => {
      code.get(sent).load(I32, SENT.listener).set(listener);
      code.constant(I64, -1).constant(I64, 0).get(sent).load(I64, SENT.value).tee(value);
      findCopy().load(I64).op(I64, 'ne').select().set(changed);
      code.while(tellListener, () => {});
      code.get(sent).with(I32, 'add', SENT.bytes).set(sent);
    },
  );
}

/** Runs a group's busy instances, and then `afterwards` if there were any. */
function runGroup(code: FunctionBuilder, group: Group, phase: Phase, afterwards = () => {}): void {
  const busy = code.local(I64);
  code.constant(I32, 0).load(I64, busyWord(group, phase)).tee(busy).with(I64, 'ne', 0);
  code.if(() => {
    code.constant(I32, 0).constant(I64, 0).store(I64, busyWord(group, phase));
    code.loop((again) => {
      code.get(busy).op(I64, 'ctz').convert(I64, I32).with(I32, 'shl', 2).load(I32, group.blocks);
      code.call(group.routines[phase]!);
      code.get(busy).get(busy).with(I64, 'sub', 1).op(I64, 'and').tee(busy).with(I64, 'ne', 0).if(again);
    });
    afterwards();
  });
}

/** Within a phase, a group wakes only groups that come later in this order. */
function settle(layout: KernelLayout): FunctionBuilder {
  const code = new FunctionBuilder([], []);
  const send = () => code.call(KERNEL.deliver);
  for (const group of groupsIn(layout, Phase.Up)) runGroup(code, group, Phase.Up, send);
  for (const group of groupsIn(layout, Phase.Down).reverse()) runGroup(code, group, Phase.Down, send);
  return code;
}

function clockEdge(code: FunctionBuilder, layout: KernelLayout): void {
  const [end, update] = [code.local(I32), code.local(I32)];
  code.constant(I32, 0).constant(I32, layout.updates).tee(update).store(I32, HEADER.nextUpdate);
  for (const group of groupsIn(layout, Phase.Clock)) runGroup(code, group, Phase.Clock);
  code.constant(I32, 0).load(I32, HEADER.nextUpdate).set(end);
  code.while(
    () => code.get(update).get(end).op(I32, 'ne'),
    () => {
      code.get(update).load(I32, UPDATE.address).get(update).load(I32, UPDATE.value).store(I32);
      code.get(update).with(I32, 'add', UPDATE.bytes).set(update);
    },
  );
}

function run(layout: KernelLayout): FunctionBuilder {
  const code = new FunctionBuilder([I32], [I32]);
  const [maxCycles, cycles] = [0, code.local(I32)];
  const leaveAfter = (taken: number) => {
    code.constant(I32, 0).constant(I32, 0).load(I64, HEADER.cycle).get(taken).convert(I32, I64);
    return code.op(I64, 'add').store(I64, HEADER.cycle).get(taken).return();
  };
  code.call(KERNEL.settle);
  code.constant(I32, HEADER.host).constant(I64, 0).store(I64, BLOCK.awake);
  code.constant(I32, 0).constant(I32, layout.events).store(I32, HEADER.nextEvent);
  code.while(
    () => {
      clockEdge(code, layout);
      code.call(KERNEL.deliver).call(KERNEL.settle);
      code.get(cycles).with(I32, 'add', 1).tee(cycles).get(maxCycles).op(I32, 'ltu');
      code.constant(I32, HEADER.host).load(I64, BLOCK.awake).op(I64, 'eqz').op(I32, 'and');
      code.constant(I32, 0).load(I32, HEADER.nextEvent).with(I32, 'eq', layout.events).op(I32, 'and');
    },
    () => {
      // With no task awake, every further cycle would change nothing.
      code.constant(I64, 0);
      for (const group of groupsIn(layout, Phase.Clock))
        code.constant(I32, 0).load(I64, busyWord(group, Phase.Clock)).op(I64, 'or');
      code.op(I64, 'eqz').if(() => leaveAfter(maxCycles));
    },
  );
  return leaveAfter(cycles);
}
