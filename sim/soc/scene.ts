// What the agents of a random run share, and what they do with the control registers.
import type { Config } from '../../hw/config.js';
import { hex, type SocConfig } from '../../hw/soc/config.js';
import { offsetOf } from '../../hw/soc/register-map.js';
import { upTo } from '../verify/up-to.js';
import { AxiMemory } from './axi-memory.js';
import { AFTER_FLUSH, History } from './history.js';
import { Layout } from './layout.js';
import type { RegisterAccess } from './masters.js';
import { bytesToValue, type Pins, type Process } from './pins.js';

const PHASE_CYCLES = 3000;

export class Scene {
  readonly layout: Layout;
  readonly history: History;
  readonly memory: AxiMemory;
  /** How often each kind of thing has been done and checked. */
  readonly done: Record<string, number> = {};
  /** The cycle in which the last of them ended. */
  progressAt = 0;
  /** What each increment found in the tally. */
  readonly tallies = new Set<number>();

  constructor(
    readonly pins: Pins,
    readonly config: Config,
    readonly soc: SocConfig,
    readonly flushes: boolean,
  ) {
    this.layout = new Layout(config, soc);
    this.history = new History(pins);
    this.memory = new AxiMemory(pins, soc.axiDataBits / 8, this.layout.isDevice, this.layout.fails);
  }

  count(kind: string): void {
    this.done[kind] = (this.done[kind] ?? 0) + 1;
    this.progressAt = this.pins.cycle;
  }

  randomValue(bytes: number): bigint {
    return bytesToValue(upTo(bytes).map(() => this.pins.random.below(256)));
  }

  /** Half of all accesses go to three lines, so that agents meet. In every other phase all do, and few need memory. */
  randomLine(): number {
    const { random, cycle } = this.pins;
    const crowded = cycle % (2 * PHASE_CYCLES) >= PHASE_CYCLES || this.pins.chance(0.5);
    return random.pick(this.layout.lines.slice(0, crowded ? 3 : Infinity));
  }

  /** Memory must then have every store that was answered before the flush was asked for. */
  *flush(registers: RegisterAccess): Process {
    const since = this.pins.cycle;
    yield* registers.write(offsetOf('flush'), 1);
    while ((yield* registers.read(offsetOf('flush'))) !== 0)
      yield* this.pins.pause(this.pins.random.below(8));
    for (const address of this.history.addresses)
      this.history.check('memory after a flush', AFTER_FLUSH, since, address, this.memory.byte(address));
    this.count('flushes');
  }

  /** Undefined stands for an error. */
  *expectRegister(registers: RegisterAccess, offset: number, expected: number | undefined): Process {
    const found = yield* registers.read(offset);
    this.pins.check(
      found === expected,
      () =>
        `the register at ${hex(offset)} reads ${found ?? 'as an error'}, and not ${expected ?? 'as an error'}`,
    );
    this.count('registerReads');
  }
}
