// An AXI4 slave that takes every liberty that the specification allows, and checks the master's side of it.
//
// A read samples memory as soon as its address comes, and a write takes effect only with its response. Responses of
// different IDs overtake and interleave, and an address may be taken only once its data is on offer.
import { LINE_BYTES } from '../../hw/cache/operations.js';
import { hex } from '../../hw/soc/config.js';
import { upTo } from '../verify/up-to.js';
import { initialByte } from './history.js';
import { byteOf, bytesToValue, together, type Fields, type Pins, type Process } from './pins.js';

const ADDRESS = ['id', 'addr', 'len', 'size', 'burst', 'lock', 'cache', 'prot'] as const;
export type Address = Record<(typeof ADDRESS)[number], number>;

export const BURST = { fixed: 0, incr: 1, wrap: 2 };
export const RESPONSE = { okay: 0, slaveError: 2, decodeError: 3 };

/** For each beat, the address of the bus's first byte, and the lanes that the beat covers. */
export function beatsOf(
  { addr, len, size, burst }: Pick<Address, 'addr' | 'len' | 'size' | 'burst'>,
  busBytes: number,
) {
  const bytes = 2 ** size;
  const [aligned, span] = [addr - (addr % bytes), bytes * (len + 1)];
  return upTo(len + 1).map((beat) => {
    const wrapped = addr - (addr % span) + ((addr + beat * bytes) % span);
    const start =
      beat === 0 || burst === BURST.fixed ? addr : burst === BURST.wrap ? wrapped : aligned + beat * bytes;
    const first = start % busBytes;
    return { base: start - first, lanes: upTo(bytes - (start % bytes)).map((i) => first + i) };
  });
}

interface Pending {
  readonly id: number;
  readonly dueAt: number;
  readonly beats: Fields[];
  readonly apply?: () => void;
}

export class AxiMemory {
  /** Those that were not for lines. */
  readonly deviceAccesses: (Address & { write: boolean })[] = [];
  readonly mostInFlight = { r: 0, b: 0 };
  private readonly bytes = new Map<number, number>();
  private readonly pending = { r: new Array<Pending>(), b: new Array<Pending>() };

  constructor(
    private readonly pins: Pins,
    private readonly busBytes: number,
    private readonly isDevice: (address: number) => boolean,
    private readonly fails: (address: number, write: boolean) => boolean,
  ) {}

  byte(address: number): number {
    return this.bytes.get(address) ?? initialByte(address);
  }

  run(): Process {
    return together(this.reads(), this.writes(), this.respond('r'), this.respond('b'));
  }

  private *address(channel: 'ar' | 'aw', allowed?: () => boolean): Process<Address> {
    const fields = yield* this.pins.receive(`m_axi_${channel}`, ADDRESS, allowed);
    const address = Object.fromEntries(ADDRESS.map((name) => [name, Number(fields[name])])) as Address;
    const { addr, len, size, burst, lock, cache } = address;
    const [bytes, device] = [2 ** size * (len + 1), this.isDevice(addr)];
    const legal = burst === BURST.incr && lock === 0 && 2 ** size <= this.busBytes && addr % bytes === 0;
    this.pins.check(
      legal && (device ? cache === 0 && bytes <= 8 : cache === 2 && bytes === LINE_BYTES),
      () => `m_axi_${channel} asks for ${JSON.stringify({ ...address, addr: hex(addr) })}`,
    );
    if (device) this.deviceAccesses.push({ ...address, write: channel === 'aw' });
    return address;
  }

  private later(channel: 'r' | 'b', response: Omit<Pending, 'dueAt'>): void {
    const { random, cycle } = this.pins;
    const count = this.pending[channel].push({
      ...response,
      dueAt: cycle + random.below(random.pick([1, 10, 10, 150])),
    });
    this.mostInFlight[channel] = Math.max(this.mostInFlight[channel], count);
  }

  private *reads(): Process {
    for (;;) {
      const address = yield* this.address('ar');
      const { id, len, addr } = address;
      // One bad beat spoils a line.
      const bad = this.fails(addr, false) ? this.pins.random.below(len + 1) : -1;
      const beats = beatsOf(address, this.busBytes).map(({ base, lanes }, i) => ({
        id,
        data: bytesToValue(
          upTo(this.busBytes).map((lane) => (lanes.includes(lane) ? this.byte(base + lane) : 0xee)),
        ),
        resp: i === bad ? RESPONSE.slaveError : RESPONSE.okay,
        last: Number(i === len),
      }));
      this.later('r', { id, beats });
    }
  }

  private writes(): Process {
    const { pins } = this;
    const addresses: Address[] = [];
    const data: Record<'data' | 'strb' | 'last', bigint>[] = [];
    const pair = () => {
      while (addresses.length > 0 && data.length > addresses[0].len) {
        const address = addresses.shift()!;
        this.write(address, data.splice(0, address.len + 1));
      }
    };
    const takeAddresses = function* (this: AxiMemory): Process {
      for (;;) {
        const patient = pins.chance(0.3);
        addresses.push(
          yield* this.address('aw', () => !patient || data.length > 0 || pins.high('m_axi_wvalid')),
        );
        pair();
      }
    };
    function* takeData(): Process {
      for (;;) {
        data.push(yield* pins.receive('m_axi_w', ['data', 'strb', 'last']));
        pair();
      }
    }
    return together(takeAddresses.call(this), takeData());
  }

  private write(address: Address, beats: readonly Record<'data' | 'strb' | 'last', bigint>[]): void {
    const { id, addr, len } = address;
    const changes = beatsOf(address, this.busBytes).flatMap(({ base, lanes }, i) => {
      const { data, strb, last } = beats[i];
      const enabled = upTo(this.busBytes).filter((lane) => (strb >> BigInt(lane)) & 1n);
      this.pins.check(
        Number(last) === Number(i === len) && enabled.every((lane) => lanes.includes(lane)),
        () => `beat ${i} of the write to ${hex(addr)} has wlast ${last} and wstrb 0x${strb.toString(16)}`,
      );
      return enabled.map((lane) => [base + lane, byteOf(data, lane)]);
    });
    const fails = this.fails(addr, true);
    const apply = () => fails || changes.forEach(([at, value]) => this.bytes.set(at, value));
    this.later('b', { id, beats: [{ id, resp: fails ? RESPONSE.decodeError : RESPONSE.okay }], apply });
  }

  private *respond(channel: 'r' | 'b'): Process {
    const { pins } = this;
    const pending = this.pending[channel];
    const due = () =>
      pending.filter((each) => each.dueAt <= pins.cycle && pending.find(({ id }) => id === each.id) === each);
    for (;;) {
      yield* pins.until(() => due().length > 0);
      const next = pins.random.pick(due());
      yield* pins.send(`m_axi_${channel}`, next.beats.shift()!);
      next.apply?.();
      if (next.beats.length === 0) pending.splice(pending.indexOf(next), 1);
    }
  }
}
