// Drives every port of `soc` with seeded random traffic and back-pressure, and checks all that comes back.
import { FETCH_COUNTS } from '../../hw/cache/l1-instruction.js';
import { INFINITE_PERIOD, type Config } from '../../hw/config.js';
import { protocolFor, type ProtocolChoice } from '../../hw/protocols.js';
import { hex, type SocConfig } from '../../hw/soc/config.js';
import { counterOffset, offsetOf, registerBytes, TILE_COUNTERS } from '../../hw/soc/register-map.js';
import { buildSoc, type Soc } from '../../hw/soc/soc.js';
import type { Simulator } from '../engine/simulator.js';
import { Random } from '../harness/random.js';
import { upTo } from '../verify/up-to.js';
import { CoreTraffic } from './core-traffic.js';
import { dmaTraffic } from './dma-traffic.js';
import { initialByte } from './history.js';
import { liteMaster, type RegisterAccess } from './masters.js';
import { Pins, together, type Process } from './pins.js';
import { Scene } from './scene.js';

export interface SocDesign {
  readonly top: Soc;
  readonly config: Config;
  readonly soc: SocConfig;
}

export const socDesign = (config: Config, protocol: ProtocolChoice, soc: SocConfig): SocDesign => ({
  top: buildSoc(protocolFor(config, protocol), soc),
  config,
  soc,
});

/** Its caches soon overflow. */
export const SMALL_SOC_CHIP = {
  cores: 4,
  l1SizeBytes: 256,
  l1Ways: 2,
  l2BankSizeBytes: 512,
  l2Ways: 2,
  placement: 'interleaved',
};

export interface SocTraffic {
  readonly seed: number;
  /** Of each core's main stream. */
  readonly steps: number;
  /** Without them it cannot check memory, errors or counters at the end. */
  readonly flushes?: boolean;
}

export interface SocCheck {
  readonly cycles: number;
  readonly checked: Readonly<Record<string, number>>;
  readonly mostReadsInFlight: number;
  readonly mostWritesInFlight: number;
}

function* busyHost(scene: Scene, lite: RegisterAccess, hasPeriod: boolean, running: () => boolean): Process {
  const { pins, config } = scene;
  const first = config.period === 'inf' ? INFINITE_PERIOD : config.period;
  yield* scene.expectRegister(lite, offsetOf('period'), hasPeriod ? first : 0);
  while (running()) {
    const period = pins.random.pick([0, 3, 40, 500, INFINITE_PERIOD]);
    yield* lite.write(offsetOf('period'), period);
    yield* scene.expectRegister(lite, offsetOf('period'), hasPeriod ? period : 0);
    yield* scene.expectRegister(lite, registerBytes(config.cores) - 4, undefined);
    if (scene.flushes && pins.chance(0.3)) yield* scene.flush(lite);
    for (let left = pins.random.below(1000); left > 0 && running(); left--) yield;
  }
}

function* checkErrors(scene: Scene, lite: RegisterAccess, core: CoreTraffic): Process {
  const { pins, layout } = scene;
  function* expectError(bits: number, address: number): Process {
    yield* scene.expectRegister(lite, offsetOf('error'), bits);
    yield* scene.expectRegister(lite, offsetOf('errorAddress'), address % 2 ** 32);
    yield* scene.expectRegister(lite, offsetOf('errorAddress') + 4, Math.floor(address / 2 ** 32));
    pins.check(pins.high('error') === bits > 0, () => 'the output `error` does not follow its register');
    yield* lite.write(offsetOf('error'), bits);
  }
  yield* expectError(0, 0);
  const { rdata } = yield* core.word(layout.unreadable, 4, 0);
  pins.check(rdata === 0n, () => 'a line that could not be read is not zero');
  yield* expectError(1, layout.unreadable);
  yield* core.word(layout.unwritable, 4, 0, 1n);
  yield* scene.flush(lite);
  yield* expectError(2, layout.unwritable);
  yield* expectError(0, layout.unwritable);
}

function checkTally({ pins, layout, memory, tallies }: Scene): void {
  const [first, last] = [initialByte, (address: number) => memory.byte(address)].map((byte) =>
    upTo(3).reduce((sum, i) => sum + byte(layout.tally + i) * 256 ** i, 0),
  );
  pins.check(
    last - first === tallies.size,
    () => `${tallies.size} increments took the tally from ${hex(first)} to ${hex(last)}`,
  );
}

/** They must equal the simulator's own, and then clear. */
function* checkCounters(scene: Scene, lite: RegisterAccess, top: Soc): Process {
  const counts = scene.pins.simulator.counters();
  const tiles = [...top.ports.probes.tiles.entries()];
  for (const [tile, { l1d, l1i, bank }] of [tiles[0], tiles.at(-1)!]) {
    const probes = new Map(Object.entries({ ...l1d.counters, ...l1i.counters, ...bank.counters }));
    for (const name of TILE_COUNTERS) {
      const expected = counts.get(probes.get(name)!.path)! % 2 ** Math.min(32, scene.soc.counterBits);
      yield* scene.expectRegister(lite, counterOffset(tile, name), expected);
    }
  }
  yield* lite.write(offsetOf('counting'), 0b10);
  for (const offset of [offsetOf('cycles'), counterOffset(0, FETCH_COUNTS[0])])
    yield* scene.expectRegister(lite, offset, 0);
}

function* script(scene: Scene, top: Soc, cores: readonly CoreTraffic[], steps: number): Process {
  const lite = liteMaster(scene.pins);
  let running = true;
  function* runCores(): Process {
    yield* together(...cores.map((core) => core.run(steps)));
    running = false;
  }
  const hasPeriod = top.instances.some(({ definition }) =>
    definition.inputs.some(({ name }) => name === 'period'),
  );
  const dma = scene.soc.dma === 'on' ? [dmaTraffic(scene, () => running)] : [];
  yield* together(
    runCores(),
    busyHost(scene, lite, hasPeriod, () => running),
    ...dma,
  );
  yield* scene.expectRegister(lite, offsetOf('status'), 1);
  if (!scene.flushes) return;
  yield* checkErrors(scene, lite, cores[0]);
  checkTally(scene);
  yield* checkCounters(scene, lite, top);
}

/** `simulator` is new. Throws CheckFailure, or AssertionFailure. */
export function checkSoc(
  simulator: Simulator,
  { top, config, soc }: SocDesign,
  { seed, steps, flushes = true }: SocTraffic,
): SocCheck {
  const pins = new Pins(simulator, new Random(seed));
  const scene = new Scene(pins, config, soc, flushes);
  const cores = upTo(config.cores).map((core) => new CoreTraffic(scene, core));
  const main = script(scene, top, cores, steps);
  const always = together(scene.memory.run(), ...cores.map((core) => core.collect()));
  // A flush, or the clearing after reset, may be all that goes on.
  const patienceCycles = 50_000 + config.l2BankSizeBytes / 4;
  simulator.reset();
  while (!main.next().done) {
    always.next();
    simulator.tick();
    pins.check(
      pins.cycle - scene.progressAt < patienceCycles,
      () => `nothing has ended since cycle ${scene.progressAt}`,
    );
  }
  const { r, b } = scene.memory.mostInFlight;
  return { cycles: pins.cycle, checked: scene.done, mostReadsInFlight: r, mostWritesInFlight: b };
}
