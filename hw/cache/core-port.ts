// The core's side of an L1: one request in flight.
//
// `valid` is sampled in each cycle in which no request is in flight, which includes the cycle of a response.
// `response.valid` is 1 for one cycle.
import type { ChipConfig } from '../config.js';
import {
  called,
  connect,
  expose,
  input,
  inputs,
  mapShape,
  mux,
  NO_RESET,
  register,
  registers,
  scratch,
  validWhile,
  when,
  type Bits,
  type Bundle,
  type Shape,
  type Signal,
  type Signals,
  type Value,
} from '../hdl/index.js';
import { delay } from '../lib/delay.js';
import { WORD_BITS } from './operations.js';

/** The cycles of a hit in the pipeline itself: tags, data, result. A slower L1 waits before them. */
const PIPELINE_CYCLES = 3;

export const claimDelayCycles = (config: ChipConfig): number => config.l1LatencyCycles - PIPELINE_CYCLES;

export interface CorePort<S extends Shape> {
  readonly valid: Signal;
  readonly request: Signals<S>;
  readonly response: { readonly valid: Signal; readonly data: Signal };
}

/** An access's claim on the pipeline. */
export interface Claim {
  readonly waiting: Bits;
  /** The access has had its pass. If it missed, it stays in flight. */
  passed(): void;
}

/** For an access that begins in a cycle in which `starts` is 1. */
export function claim(name: string, config: ChipConfig, starts: Bits): Claim {
  const due = register(`${name}_due`);
  const fallsDue = delay(`${name}_delay`, starts, claimDelayCycles(config));
  when(fallsDue, () => due.set(1));
  return { waiting: called(`${name}_waiting`, due.or(fallsDue)), passed: () => due.set(0) };
}

export class CoreSide<S extends Shape> {
  readonly port: CorePort<S>;
  readonly arrives: Bits;
  /** The request in flight, from the cycle after it came. */
  readonly request: Bundle<S>;
  /** The same, but from the cycle in which it arrives. */
  readonly current: Bundle<S>;
  readonly inFlight = register('core_inFlight');
  private readonly responding = register('core_responding');
  private readonly result = register('core_result', WORD_BITS);

  constructor(shape: S) {
    const [valid, request] = [input('request_valid'), inputs('request', shape)];
    this.port = {
      valid,
      request,
      response: {
        valid: expose('response_valid', this.responding),
        data: expose('response_data', this.result),
      },
    };
    const held = registers('core', shape, NO_RESET);
    this.request = held;
    validWhile(this.inFlight, held);
    scratch(this.responding, this.result);
    this.current = mapShape(shape, (field) =>
      called(`current_${field}`, mux(this.inFlight, held[field], request[field])),
    );
    this.arrives = called('request_arrives', valid.and(this.inFlight.not()));
    when(this.arrives, () => {
      this.inFlight.set(1);
      connect<keyof S & string>(held, request);
    });
    this.responding.set(0);
  }

  /** At the earliest in the cycle of arrival. The core sees the response in the next. */
  respond(data: Value): void {
    this.inFlight.set(0);
    this.responding.set(1);
    this.result.set(data);
  }
}
