// A bank's port to memory. Memory takes requests in order, and answers reads only, in any order. It may stall either
// channel for any finite time, and may take no request until its responses have been taken.
import {
  connect,
  NO_RESET,
  register,
  registers,
  scratch,
  streamInput,
  streamOutput,
  when,
  type Bits,
  type Bundle,
  type Stream,
  type Value,
} from '../hdl/index.js';
import { LINE_ADDRESS_BITS, LINE_BITS } from './operations.js';

export const DRAM_REQUEST = { write: 1, line: LINE_ADDRESS_BITS, data: LINE_BITS };
export const DRAM_RESPONSE = { line: LINE_ADDRESS_BITS, data: LINE_BITS };

export interface DramPort {
  readonly request: Stream<typeof DRAM_REQUEST>;
  readonly response: Stream<typeof DRAM_RESPONSE>;
}

export const dramPort = (name: string): DramPort => ({
  request: streamOutput(`${name}Request`, DRAM_REQUEST),
  response: streamInput(`${name}Response`, DRAM_RESPONSE),
});

export class DramSide {
  readonly port = dramPort('dram');
  readonly free: Bits;
  readonly responseValid: Bits;
  readonly response: Bundle<typeof DRAM_RESPONSE> = this.port.response.payload;
  private readonly full = register('dram_full');
  private readonly held = registers('dram_held', DRAM_REQUEST, NO_RESET);
  private readonly taken = register('dram_taken');

  constructor() {
    const { request, response } = this.port;
    scratch(this.full, this.held);
    request.valid.set(this.full);
    connect(request.payload, this.held);
    when(request.ready, () => this.full.set(0));
    this.free = this.full.not().or(request.ready);
    this.taken.set(0);
    response.ready.set(this.taken);
    this.responseValid = response.valid.and(this.taken.not());
  }

  send(write: Bits, line: Bits, data: Value): void {
    this.full.set(1);
    this.held.write.set(write);
    this.held.line.set(line);
    when(write, () => this.held.data.set(data));
  }

  take(): void {
    this.taken.set(1);
  }
}
