// A core's random transactions on its two OBI ports, each checked as it ends.
import { LINE_BYTES } from '../../hw/cache/operations.js';
import { hex } from '../../hw/soc/config.js';
import { ATOP } from '../../hw/soc/obi-data.js';
import { offsetOf } from '../../hw/soc/register-map.js';
import { upTo } from '../verify/up-to.js';
import { ObiMaster, type ObiResponse, type RegisterAccess } from './masters.js';
import { byteOf, bytesToValue, together, type Process } from './pins.js';
import type { Scene } from './scene.js';

type Combine = (old: bigint, operand: bigint, signed: (value: bigint) => bigint) => bigint;
const AMOS: readonly (readonly [number, Combine])[] = [
  [ATOP.Swap, (_, b) => b],
  [ATOP.Add, (a, b) => a + b],
  [ATOP.And, (a, b) => a & b],
  [ATOP.Or, (a, b) => a | b],
  [ATOP.Xor, (a, b) => a ^ b],
  [ATOP.Min, (a, b, signed) => (signed(a) < signed(b) ? a : b)],
  [ATOP.Max, (a, b, signed) => (signed(a) > signed(b) ? a : b)],
  [ATOP.MinUnsigned, (a, b) => (a < b ? a : b)],
  [ATOP.MaxUnsigned, (a, b) => (a > b ? a : b)],
];

const maskOf = (lanes: readonly number[]) => lanes.reduce((mask, lane) => mask | (1 << lane), 0);

export class CoreTraffic {
  readonly registers: RegisterAccess;
  private readonly data: ObiMaster;
  private readonly fetch: ObiMaster;
  private readonly busBytes: number;
  /** Fetches must see what was visible then. */
  private fenceiAt = 0;

  constructor(
    private readonly scene: Scene,
    private readonly core: number,
  ) {
    [this.data, this.fetch] = ['data', 'fetch'].map((port) => new ObiMaster(scene.pins, `t${core}_${port}_`));
    this.busBytes = scene.soc.obiDataBits / 8;
    const word = (offset: number, value?: number) =>
      this.word(scene.layout.registers + offset, 4, 0, value === undefined ? value : BigInt(value));
    this.registers = {
      *read(offset) {
        const { err, rdata } = yield* word(offset);
        return err ? undefined : Number(rdata);
      },
      *write(offset, value) {
        return !(yield* word(offset, value)).err || undefined;
      },
    };
  }

  collect(): Process {
    return together(this.data.collect(), this.fetch.collect());
  }

  /** Beside the main stream, further loads and fetches keep two transactions on offer at each port. */
  run(steps: number): Process {
    const { pins, layout } = this.scene;
    // prettier-ignore
    const menu: [weight: number, step: () => Process][] = [
      [30, () => this.load()], [30, () => this.store()], [8, () => this.atomic()], [8, () => this.increment()],
      [4, () => this.fence()], [1, () => this.fencei()], [2, () => this.illegal()],
      [layout.devices === undefined ? 0 : 8, () => this.device()],
      [2, () => this.scene.expectRegister(this.registers, offsetOf('tiles'), this.scene.config.cores)],
      [Number(this.scene.flushes), () => (pins.chance(1 / this.scene.config.cores) ? this.scene.flush(this.registers) : this.load())],
    ];
    const choices = menu.flatMap(([weight, step]) => upTo(weight).map(() => step));
    let running = true;
    function* main(): Process {
      for (let left = steps; left > 0; left--) yield* pins.random.pick(choices)();
      running = false;
    }
    function* beside(step: () => Process, longestPause: number): Process {
      while (running) {
        yield* step();
        yield* pins.pause(pins.random.below(longestPause));
      }
    }
    const fetches = () => beside(() => this.fetchSome(), 200);
    return together(
      main(),
      beside(() => this.load(), 200),
      fetches(),
      fetches(),
    );
  }

  /** An aligned access of 4 or 8 bytes, whose values are in the low bytes. */
  *word(address: number, bytes: number, atop: number, value?: bigint): Process<ObiResponse> {
    const lane = address % this.busBytes;
    const [be, shift] = [(2 ** bytes - 1) << lane, BigInt(8 * lane)];
    const response = yield* this.data.access({
      addr: address,
      we: Number(value !== undefined),
      be,
      wdata: (value ?? 0n) << shift,
      atop,
    });
    return { ...response, rdata: BigInt.asUintN(8 * bytes, response.rdata >> shift) };
  }

  private expect(response: ObiResponse, what: string, err: boolean, exokay = false): void {
    this.scene.pins.check(
      response.err === err && response.exokay === exokay,
      () =>
        `core ${this.core}'s ${what} ends with err ${Number(response.err)} and exokay ${Number(response.exokay)}`,
    );
  }

  private somewhere(first = this.scene.randomLine(), bytes = LINE_BYTES): { base: number; lanes: number[] } {
    const { random } = this.scene.pins;
    const lane = random.pick([0, random.below(this.busBytes)]);
    const count = random.pick([this.busBytes - lane, 1 + random.below(this.busBytes - lane)]);
    return {
      base: first + this.busBytes * random.below(bytes / this.busBytes),
      lanes: upTo(count).map((i) => lane + i),
    };
  }

  private access(base: number, lanes: readonly number[], wdata?: bigint): Process<ObiResponse> {
    const addr = base + this.scene.pins.random.pick([0, lanes[0] ?? 0]);
    return this.data.access({
      addr,
      we: Number(wdata !== undefined),
      be: maskOf(lanes),
      wdata: wdata ?? 0,
      atop: 0,
    });
  }

  private *load(): Process {
    const { pins, history } = this.scene;
    const [{ base, lanes }, since] = [this.somewhere(), pins.cycle];
    const response = yield* this.access(base, lanes);
    this.expect(response, 'load', false);
    for (const lane of lanes)
      history.check(`core ${this.core}'s load`, this.core, since, base + lane, byteOf(response.rdata, lane));
    this.scene.count('loads');
  }

  private *store(): Process {
    const { history, layout, config } = this.scene;
    const places = upTo(4).map(() => {
      const { base, lanes } = this.somewhere();
      return { base, lanes: lanes.filter((lane) => layout.writerOf(base + lane) === this.core) };
    });
    const { base, lanes } = places.find((each) => each.lanes.length > 0) ?? places[0];
    const data = this.scene.randomValue(this.busBytes);
    const answered = history.write(this.core, base, lanes, data);
    this.expect(yield* this.access(base, lanes, data), 'store', false);
    answered();
    if (config.storeBufferEntries === 0) history.drain(this.core);
    this.scene.count(lanes.length > 0 ? 'stores' : 'emptyStores');
  }

  private *atomic(): Process {
    const { pins, history, layout } = this.scene;
    const bytes = pins.random.pick([4, this.busBytes]);
    const address = this.scene.randomLine() + bytes * pins.random.below(LINE_BYTES / 2 / bytes);
    if (layout.writerOf(address) !== this.core) return;
    const [atop, combine] = pins.random.pick(AMOS);
    const old = bytesToValue(upTo(bytes).map((i) => history.latest(address + i)));
    const operand = this.scene.randomValue(bytes);
    const answered = history.write(
      this.core,
      address,
      upTo(bytes),
      combine(old, operand, (value) => BigInt.asIntN(8 * bytes, value)),
    );
    const response = yield* this.word(address, bytes, atop, operand);
    this.expect(response, 'atomic', false);
    pins.check(
      response.rdata === old,
      () => `core ${this.core}'s atomic ${hex(atop)} finds the wrong value at ${hex(address)}`,
    );
    answered();
    history.drain(this.core);
    this.scene.count('atomics');
  }

  /** A store-conditional that wrongly succeeds repeats a count, or brings back an old value of DMA's byte. */
  private *increment(): Process {
    const { pins, history, layout, tallies } = this.scene;
    const [exclusive, since] = [pins.chance(0.7), pins.cycle];
    const first = yield* exclusive
      ? this.word(layout.tally, 4, ATOP.LoadReserved)
      : this.word(layout.tally, 4, ATOP.Add, 1n);
    this.expect(first, exclusive ? 'load-reserved' : 'atomic', false, exclusive);
    history.check(`core ${this.core}'s atomic`, this.core, since, layout.tally + 3, byteOf(first.rdata, 3));
    if (exclusive) {
      yield* pins.pause(pins.random.pick([0, 0, 5, 150]));
      const { exokay } = yield* this.word(layout.tally, 4, ATOP.StoreConditional, first.rdata + 1n);
      if (!exokay) return this.scene.count('failedStoreConditionals');
    }
    const found = Number(first.rdata & 0xffffffn);
    pins.check(
      !tallies.has(found),
      () => `core ${this.core}'s increment finds ${hex(found)}, as an earlier one did`,
    );
    tallies.add(found);
    this.scene.count(exclusive ? 'storeConditionals' : 'atomics');
  }

  private *fence(): Process {
    yield* this.scene.pins.offer(`t${this.core}_fence_`, {}, ['req', 'ack']);
    this.scene.history.drain(this.core);
    this.scene.count('fences');
  }

  private *fencei(): Process {
    const since = this.scene.pins.cycle;
    yield* this.scene.pins.offer(`t${this.core}_fencei_`, {}, ['req', 'ack']);
    this.fenceiAt = since;
    this.scene.history.drain(this.core);
    this.scene.count('instructionFences');
  }

  private *illegal(): Process {
    const { pins, layout } = this.scene;
    const line = this.scene.randomLine();
    const attempt = pins.random.pick([
      () => this.word(line, 4, 0x3f, 1n),
      () => this.word(line, 2, ATOP.Add, 1n),
      () => this.word(line, 4, ATOP.Swap),
      () => this.word(layout.registers + offsetOf('flush'), 4, ATOP.Or, 1n),
      () => this.word(layout.registers + offsetOf('tiles'), 4, 0, 1n),
      () => this.fetch.access({ addr: line, we: 1, be: 0xf, wdata: 0 }),
    ]);
    this.expect(yield* attempt(), 'illegal access', true);
    this.scene.count('errors');
  }

  /** A device must see the access once, and no wider than it has to be. */
  private *device(): Process {
    const { pins, history, layout, memory, config } = this.scene;
    const fails = pins.chance(0.15);
    const own = layout.devices! + 16 * (fails ? config.cores + 1 : this.core);
    const { base, lanes } = this.somewhere(own, 16);
    const data = pins.chance(0.5) ? this.scene.randomValue(this.busBytes) : undefined;
    const before = memory.deviceAccesses.length;
    const response = yield* this.access(base, lanes, data);
    this.expect(response, 'uncached access', fails);
    history.drain(this.core);
    if (fails) return this.scene.count('errors');
    const seen = memory.deviceAccesses.slice(before).filter(({ addr }) => addr >= own && addr < own + 16);
    const bytes = [1, 2, 4, 8].find(
      (size) => Math.floor(lanes[0] / size) === Math.floor(lanes.at(-1)! / size),
    )!;
    const [{ size, len, write, prot } = { size: 0, len: -1, write: false, prot: 0 }] = seen;
    pins.check(
      seen.length === 1 &&
        2 ** size * (len + 1) === bytes &&
        write === (data !== undefined) &&
        prot === 0 &&
        lanes.every((lane) => memory.byte(base + lane) === byteOf(data ?? response.rdata, lane)),
      () =>
        `core ${this.core}'s uncached access to ${hex(base)}, be ${hex(maskOf(lanes))}, went wrong; the device saw ${JSON.stringify(seen)}`,
    );
    this.scene.count('uncachedAccesses');
  }

  private *fetchSome(): Process {
    const { pins, history, layout, config } = this.scene;
    const uncached = layout.devices !== undefined && pins.chance(0.1);
    const first = uncached
      ? layout.devices! + 16 * config.cores
      : this.scene.randomLine() + 4 * pins.random.below(8);
    for (const addr of upTo(1 + pins.random.below(4)).map((i) => first + 4 * i)) {
      const [since, base] = [this.fenceiAt, addr - (addr % this.busBytes)];
      const response = yield* this.fetch.access({ addr: base, we: 0, be: 2 ** this.busBytes - 1, wdata: 0 });
      this.expect(response, 'fetch', false);
      for (const lane of upTo(this.busBytes))
        history.check(
          `core ${this.core}'s fetch`,
          this.core,
          since,
          base + lane,
          byteOf(response.rdata, lane),
        );
      this.scene.count(uncached ? 'uncachedFetches' : 'fetches');
    }
  }
}
