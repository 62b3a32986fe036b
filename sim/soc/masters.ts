// The masters' ends of OBI and AXI4-Lite.
import { together, type Fields, type Pins, type Process } from './pins.js';

export interface ObiResponse {
  readonly rdata: bigint;
  readonly err: boolean;
  readonly exokay: boolean;
}

/** Several processes may use it at once. One's address phase then overlaps another's wait. */
export class ObiMaster {
  private readonly awaited: { response?: ObiResponse }[] = [];
  private driving = false;

  /** `prefix` is like `t0_data_`. */
  constructor(
    private readonly pins: Pins,
    private readonly prefix: string,
  ) {}

  /** It must run after the processes that call `access`. */
  *collect(): Process {
    const { pins, prefix } = this;
    for (;;) {
      if (pins.high(`${prefix}rvalid`)) {
        pins.check(this.awaited.length > 0, () => `${prefix}rvalid is 1 without a transaction`);
        const exokay = prefix.endsWith('data_') && pins.high(`${prefix}exokay`);
        this.awaited.shift()!.response = {
          rdata: pins.get(`${prefix}rdata`),
          err: pins.high(`${prefix}err`),
          exokay,
        };
      }
      yield;
    }
  }

  *access(request: Fields): Process<ObiResponse> {
    yield* this.pins.until(() => !this.driving);
    this.driving = true;
    yield* this.pins.offer(this.prefix, request, ['req', 'gnt']);
    this.driving = false;
    const transaction: { response?: ObiResponse } = {};
    this.awaited.push(transaction);
    yield* this.pins.until(() => transaction.response);
    return transaction.response!;
  }
}

/** The control registers, 32 bits at a time, by either way to them. A refused access gives undefined. */
export interface RegisterAccess {
  read(offset: number): Process<number | undefined>;
  write(offset: number, value: number): Process<true | undefined>;
}

export const liteMaster = (pins: Pins): RegisterAccess => ({
  *read(addr) {
    yield* pins.send('s_axil_ar', { addr, prot: 0 });
    const { data, resp } = yield* pins.receive('s_axil_r', ['data', 'resp']);
    return resp === 0n ? Number(data) : undefined;
  },
  *write(addr, data) {
    yield* together(pins.send('s_axil_aw', { addr, prot: 0 }), pins.send('s_axil_w', { data, strb: 0xf }));
    return (yield* pins.receive('s_axil_b', ['resp'])).resp === 0n || undefined;
  },
});
