// From the word bus to a data L1's core port.
import { DATA_REQUEST, Op } from '../cache/access.js';
import type { CorePort } from '../cache/core-port.js';
import { FULL_FENCE, LINE_ADDRESS_BITS, LINE_WORDS, WORD_BITS, WORD_BYTES } from '../cache/operations.js';
import {
  all,
  any,
  bitsFor,
  concat,
  connect,
  constant,
  defineModule,
  DONT_CARE,
  input,
  mux,
  named,
  output,
  outputs,
  register,
  when,
  type Module,
  type Shape,
} from '../hdl/index.js';
import { fromOneHot, lowestSet } from '../lib/one-hot.js';
import type { SocConfig } from './config.js';
import { repeated, wordServer, type WordBus } from './word-bus.js';

/** The core's end of an L1's port. `ask` makes one request however long it applies, and runs `then` at the response. */
export function coreEnd<S extends Shape>(shape: S): { port: CorePort<S>; ask(then: () => void): void } {
  const port = {
    valid: output('l1_valid', 1, 0),
    request: outputs('l1', shape, DONT_CARE),
    response: { valid: input('l1_response_valid'), data: input('l1_response_data', WORD_BITS) },
  };
  const asked = register('l1_asked');
  asked.set(any(asked, port.valid).and(port.response.valid.not()));
  return {
    port,
    ask(then) {
      port.valid.set(asked.not());
      when(port.response.valid, then);
    },
  };
}

export interface L1PortPorts {
  readonly core: WordBus;
  readonly l1: CorePort<typeof DATA_REQUEST>;
}

/** The L1 takes adjacent bytes only, so a store with gaps in its strobes becomes several. A load reads the whole word. */
export function l1Port({ addressBits }: SocConfig): Module<L1PortPorts> {
  return defineModule('l1_port', () => {
    const core = wordServer('core', addressBits);
    const { port: l1, ask } = coreEnd(DATA_REQUEST);
    const { op, word, strobes, data } = core.request;
    const stored = register('stored', WORD_BYTES);
    const whole = op.isOneOf(Op.Load, Op.Fence);
    const left = named('left', mux(whole, constant(0, WORD_BYTES).not(), strobes.and(stored.not())));
    const lowest = lowestSet(left);
    // Adding its lowest bit carries through the first run of ones, and clears it.
    const run = named('run', left.and(left.add(lowest).not()));
    const first = named('firstByte', fromOneHot(lowest));
    const last = named('lastByte', fromOneHot(run.and(run.shiftRight(1).not())));
    const inLine = bitsFor(LINE_WORDS);
    connect(l1.request, {
      op,
      line: word.slice(inLine).extend(LINE_ADDRESS_BITS),
      offset: concat(word.slice(0, inLine), first),
      lastByte: last.sub(first),
      operand: mux(op.eq(Op.Fence), FULL_FENCE, data.shiftRight(concat(first, constant(0, 3)))),
      expected: 0,
    });
    when(core.valid, () =>
      ask(() => {
        const ends = run.eq(left);
        core.done.set(ends);
        stored.set(mux(ends, 0, stored.or(run)));
      }),
    );
    // An atomic's result is in the low bytes, whichever half of the word it is of.
    const inPlace = all(left.not().isZero(), op.ne(Op.StoreConditional));
    const result = l1.response.data;
    connect(core.response, {
      data: mux(inPlace, result, repeated(result.slice(0, 32), WORD_BITS)),
      error: 0,
    });
    return { core, l1 };
  });
}
