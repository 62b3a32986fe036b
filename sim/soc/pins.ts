// The ports of `soc`, as the models round it see them. A model is a generator that yields once for each cycle.
//
// No output of `soc` follows an input within a cycle, so the models may read and drive in any order.
import { CheckFailure } from '../../hw/errors.js';
import type { OutputPort, Simulator } from '../engine/simulator.js';
import type { Random } from '../harness/random.js';
import { upTo } from '../verify/up-to.js';

export type Process<Result = void> = Generator<void, Result, void>;
export type Fields = Record<string, bigint | number>;

export const bytesToValue = (bytes: readonly number[]): bigint =>
  bytes.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
export const byteOf = (value: bigint, index: number): number => Number((value >> BigInt(8 * index)) & 255n);

export class Pins {
  private readonly outputs: Map<string, { port: OutputPort; words: number }>;
  private readonly inputWidths: Map<string, number>;
  /** For each channel, the chance that it waits in a cycle. It changes now and then, so that queues fill and drain. */
  private readonly reluctance = new Map<string, number>();

  constructor(
    readonly simulator: Simulator,
    readonly random: Random,
  ) {
    const { inputs, outputs } = simulator.top;
    this.outputs = new Map(
      outputs.map(({ name, width }) => [
        name,
        { port: simulator.output(name), words: Math.ceil(width / 32) },
      ]),
    );
    this.inputWidths = new Map(inputs.map(({ name, width }) => [name, width]));
  }

  get cycle(): number {
    return this.simulator.cycle;
  }

  check(holds: boolean, problem: () => string): void {
    if (!holds) throw new CheckFailure(`cycle ${this.cycle}: ${problem()}`);
  }

  high(name: string): boolean {
    return this.outputs.get(name)!.port.get() !== 0;
  }

  get(name: string): bigint {
    const { port, words } = this.outputs.get(name)!;
    return upTo(words).reduceRight((value, word) => (value << 32n) | BigInt(port.get(word) >>> 0), 0n);
  }

  set(prefix: string, fields: Fields): void {
    for (const [field, value] of Object.entries(fields)) this.simulator.poke(prefix + field, value);
  }

  /** Signals beside a `valid` that is 0 may carry anything. */
  scramble(prefix: string, fields: Fields): void {
    for (const name of Object.keys(fields).map((field) => prefix + field))
      this.simulator.poke(name, BigInt.asUintN(this.inputWidths.get(name)!, BigInt(this.random.int32())));
  }

  chance(probability: number): boolean {
    return this.random.fraction() < probability;
  }

  private waits(channel: string): boolean {
    if (this.chance(0.02)) this.reluctance.set(channel, this.random.pick([0, 0, 0, 0.3, 0.7, 0.95]));
    return this.chance(this.reluctance.get(channel) ?? 0);
  }

  *pause(cycles: number): Process {
    for (let left = cycles; left > 0; left--) yield;
  }

  *until(test: () => unknown): Process {
    while (!test()) yield;
  }

  /** Holds `valid` and the fields until a cycle in which `ready` is 1. */
  *offer(prefix: string, fields: Fields, [valid, ready] = ['valid', 'ready']): Process {
    this.set(prefix, { ...fields, [valid]: 1 });
    yield* this.until(() => this.high(prefix + ready));
    yield;
    this.set(prefix, { [valid]: 0 });
    this.scramble(prefix, fields);
  }

  /** On an AXI channel such as `m_axi_r`, after a random wait. */
  *send(channel: string, fields: Fields): Process {
    while (this.waits(channel)) yield;
    yield* this.offer(channel, fields);
  }

  /** With random back-pressure, under which an item must keep still. It is never ready while `allowed` says no. */
  *receive<Field extends string>(
    channel: string,
    fields: readonly Field[],
    allowed = () => true,
  ): Process<Record<Field, bigint>> {
    let offered: bigint[] | undefined;
    for (;;) {
      const ready = allowed() && !this.waits(channel);
      this.set(channel, { ready: Number(ready) });
      const item = this.high(`${channel}valid`)
        ? fields.map((field) => this.get(channel + field))
        : undefined;
      this.check(
        !offered || offered.every((value, i) => value === item?.[i]),
        () => `${channel} changed before it was taken`,
      );
      offered = item;
      yield;
      if (!item || !ready) continue;
      this.set(channel, { ready: 0 });
      return Object.fromEntries(fields.map((field, i) => [field, item[i]])) as Record<Field, bigint>;
    }
  }
}

/** Runs the processes side by side, until all have ended. */
export function* together(...processes: Process<unknown>[]): Process {
  let running = processes;
  while ((running = running.filter((process) => !process.next().done)).length > 0) yield;
}
