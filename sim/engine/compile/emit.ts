// The code of one task.
import type { Effect, Outlet } from './effects.js';
import { BASE, Expressions, isInline, typeOf } from './expressions.js';
import { BLOCK, EVENT, HEADER, SENT, UPDATE } from './layout.js';
import type { Plan, Task } from './partition.js';
import type { Statement, Value } from './schedule.js';
import { I32, I64, type FunctionBuilder } from '../../wasm/code.js';
import { WORD_BYTES, type Place } from './words.js';

export class TaskEmitter {
  private readonly values: Expressions;
  /** The locals with the tasks that it wakes: for this cycle, and for the next. */
  readonly now: number;
  readonly next: number;
  private readonly address: number;
  private readonly list: number;
  private readonly operand;
  /** For each set of readers yet to be woken, a local with the bits that recent writes have changed. */
  private readonly differences = new Map<string, { local: number; awake: number; readers: bigint }>();
  private readonly spareDifferences: number[] = [];

  /** The function's first parameter is the instance's block. Updates of the `deferred` places wait for the edge's end. */
  constructor(
    private readonly code: FunctionBuilder,
    private readonly plan: Plan,
    private readonly deferred: ReadonlySet<Place>,
    private readonly hostOnly: ReadonlySet<Outlet>,
  ) {
    this.values = new Expressions(code);
    [this.now, this.next] = [code.local(I64), code.local(I64)];
    [this.address, this.list] = [code.local(I32), code.local(I32)];
    this.operand = { [I32]: code.local(I32), [I64]: code.local(I64) };
  }

  /** The tasks of `woken` are sure to run in the next cycle already. */
  statements(statements: readonly Statement[], task: Task, woken = 0n): void {
    const { code, values, next } = this;
    const sure = statements.reduce((bits, each) => bits | this.surelyWakes(each, task), woken);
    if (sure !== woken)
      code
        .get(next)
        .with(I64, 'or', sure & ~woken)
        .set(next);
    for (const statement of statements) {
      if (statement.kind === 'effect') {
        const { effect, args } = statement;
        if (effect.place) this.write(effect, effect.place, args, sure);
        else if (effect.outlet && this.hostOnly.has(effect.outlet)) this.show(effect.outlet, args);
        else if (effect.outlet) this.send(effect, effect.outlet, args);
        else this.probe(effect, args);
      } else if (statement.kind === 'if') {
        this.wakeReaders();
        const { test, ifTrue, ifFalse } = statement;
        const otherwise = ifFalse.length > 0 ? () => this.statements(ifFalse, task, sure) : undefined;
        values.push(test).if(() => this.statements(ifTrue, task, sure), otherwise);
      } else if (statement.kind === 'keep') values.keep(statement.word);
      else if (statement.kind === 'move') {
        if (statement.from) values.push(statement.from);
        else code.constant(I32, 0);
        values.assign(statement.to);
      } else if (!isInline(statement.value)) {
        values.compute(statement.value);
        values.assign(statement.value);
      }
    }
    for (const statement of statements) if (statement.kind === 'keep') values.release(statement.word);
    this.wakeReaders();
  }

  private surelyWakes(statement: Statement, task: Task): bigint {
    if (statement.kind !== 'effect') return 0n;
    const { kind, place, changes } = statement.effect;
    // If nothing changes, the same must be counted or told in the next cycle.
    if (kind === 'count' || kind === 'event') return task.bit;
    return (changes && place && this.plan.readers.get(place)) || 0n;
  }

  private probe({ kind, offset }: Effect, args: readonly Value[]): void {
    const { code, values } = this;
    if (kind === 'count') {
      values.push(args[0]).tee(this.address).get(this.address).load(I64, offset);
      values.push(args[1], I64).op(I64, 'add').store(I64, offset);
    } else {
      this.append(HEADER.nextEvent, (event) => {
        code.get(event).get(BASE).store(I32, EVENT.base);
        code.get(event).constant(I32, offset).store(I32, EVENT.probe);
        args.forEach((field, i) => {
          code.get(event);
          values.push(field, I64).store(I64, EVENT.fields + i * WORD_BYTES);
        });
        code.constant(I32, EVENT.fields + args.length * WORD_BYTES);
      });
    }
  }

  private write(effect: Effect, place: Place, [target, value]: readonly Value[], woken: bigint): void {
    const { code, values, address } = this;
    const { offset } = effect;
    const type = typeOf(value.word);
    const operand = this.operand[type];
    values.push(target).set(address);
    values.push(value).set(operand);
    const readers = (this.plan.readers.get(place) ?? 0n) & (effect.kind === 'update' ? ~woken : -1n);
    if (readers) {
      code.get(address).load(type, offset).get(operand).op(type, 'xor').convert(type, I64);
      this.noteDifference(effect.kind === 'update' ? this.next : this.now, readers);
    }

    if (!this.deferred.has(place)) return void code.get(address).get(operand).store(type, offset);
    this.append(HEADER.nextUpdate, (update) => {
      const halves = type === I32 ? 1 : 2;
      for (let half = 0; half < halves; half++) {
        const at = half * UPDATE.bytes;
        code
          .get(update)
          .get(operand)
          .with(type, 'shr', 32 * half);
        code.convert(type, I32).store(I32, at + UPDATE.value);
        code
          .get(update)
          .get(address)
          .with(I32, 'add', offset + 4 * half);
        code.store(I32, at + UPDATE.address);
      }
      code.constant(I32, halves * UPDATE.bytes);
    });
  }

  /** No logic reads the outlet, so it can change at once. */
  private show({ listener }: Outlet, [value]: readonly Value[]): void {
    const { code, values } = this;
    const operand = this.operand[I64];
    values.push(value, I64).set(operand);
    code.constant(I32, HEADER.host).get(BASE).load(I64, listener).get(operand).op(I64, 'xor');
    code.constant(I32, HEADER.host).load(I64, BLOCK.awake).op(I64, 'or').store(I64, BLOCK.awake);
    code.get(BASE).get(operand).store(I64, listener);
  }

  private send({ offset }: Effect, { listener }: Outlet, [value, last]: readonly Value[]): void {
    const { code, values } = this;
    const type = typeOf(value.word);
    const operand = this.operand[type];
    const post = () =>
      this.append(HEADER.nextSent, (sent) => {
        code.get(sent).get(operand).convert(type, I64).store(I64, SENT.value);
        code.get(sent).get(BASE).with(I32, 'add', listener).store(I32, SENT.listener);
        code.get(sent).constant(I32, offset).store(I32, SENT.offset);
        code.constant(I32, SENT.bytes);
      });
    values.push(value).set(operand);
    if (last) values.push(last).get(operand).op(type, 'ne').if(post);
    else post();
  }

  /** `fill` gets the local with the end of a list, and leaves on the stack how many bytes it has added there. */
  private append(endAt: number, fill: (end: number) => void): void {
    const { code, list } = this;
    code.constant(I32, 0).constant(I32, 0).load(I32, endAt).tee(list);
    fill(list);
    code.op(I32, 'add').store(I32, endAt);
  }

  /** Takes the difference from the stack. */
  private noteDifference(awake: number, readers: bigint): void {
    const key = `${awake} ${readers}`;
    const earlier = this.differences.get(key);
    if (earlier) return void this.code.get(earlier.local).op(I64, 'or').set(earlier.local);
    const local = this.spareDifferences.pop() ?? this.code.local(I64);
    this.differences.set(key, { local, awake, readers });
    this.code.set(local);
  }

  /** Without branching, since whether a value changes is hard to predict. */
  private wakeReaders(): void {
    for (const { local, awake, readers } of this.differences.values()) {
      this.code.get(awake).with(I64, 'or', readers).get(awake);
      this.code.get(local).with(I64, 'ne', 0).select().set(awake);
      this.spareDifferences.push(local);
    }
    this.differences.clear();
  }
}
