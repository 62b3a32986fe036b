// A subordinate's end of an OBI link, with one transaction in flight and no `rready`.
import {
  all,
  connect,
  expose,
  input,
  inputs,
  NO_RESET,
  output,
  register,
  registers,
  when,
  wire,
  type Bits,
  type Signal,
  type Signals,
  type Value,
} from '../hdl/index.js';
import type { SocConfig } from './config.js';
import { inWindow, narrowData } from './word-bus.js';

type AddressPhase = Record<'addr' | 'we' | 'be' | 'wdata' | 'atop', number>;

export interface ObiPort {
  readonly req: Signal;
  readonly gnt: Signal;
  readonly request: Signals<AddressPhase>;
  readonly rvalid: Signal;
  readonly response: Readonly<Record<'rdata' | 'err', Signal>> & { readonly exokay?: Signal };
}

/** The requester holds `req` until it sees `ack`, which is 1 for a cycle. */
export type Handshake = Readonly<Record<'req' | 'ack', Signal>>;

export class ObiSide {
  readonly port: ObiPort;
  /** There is a transaction, from the cycle after its grant until that of its response. */
  readonly busy = register('busy');
  readonly request: Signals<AddressPhase>;
  readonly uncached: Bits;
  /** Control: grants nothing in this cycle. */
  readonly refuses = wire('refuses', 1, 0);
  private readonly responds = wire('responds', 1, 0);

  constructor(name: string, soc: SocConfig, atomics: boolean) {
    const { addressBits, obiDataBits } = soc;
    const shape = {
      addr: addressBits,
      we: 1,
      be: obiDataBits / 8,
      wdata: obiDataBits,
      atop: atomics ? 6 : 0,
    };
    const req = input(`${name}_req`);
    const gnt = expose(`${name}_gnt`, all(this.refuses.not(), this.busy.not().or(this.responds)));
    const request = inputs(name, shape);
    this.port = {
      req,
      gnt,
      request,
      rvalid: expose(`${name}_rvalid`, this.responds),
      response: {
        rdata: output(`${name}_rdata`, obiDataBits, 0),
        err: output(`${name}_err`, 1, 0),
        exokay: atomics ? output(`${name}_exokay`, 1, 0) : undefined,
      },
    };
    this.request = registers('held', shape, NO_RESET);
    this.uncached = inWindow('isUncached', this.request.addr, soc.uncachedBase, soc.uncachedSizeBytes);
    when(this.responds, () => this.busy.set(0));
    when(all(req, gnt), () => {
      this.busy.set(1);
      connect(this.request, request);
    });
  }

  /** `word` is the aligned 8 bytes round the address. Without it, `rdata` is zero. */
  respond(err: Value, word?: Bits): void {
    const { rdata, err: error } = this.port.response;
    this.responds.set(1);
    error.set(err);
    if (word) rdata.set(narrowData(word, this.request.addr, rdata.width / 8));
  }
}
