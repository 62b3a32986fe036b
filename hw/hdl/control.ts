// Conditional assignment.
import { condition, type Bits, type Value } from './bits.js';
import { builder, type Block } from './builder.js';

export interface Branches {
  elseWhen(test: Value, body: () => void): Branches;
  otherwise(body: () => void): void;
}

function branch(block: Block, test: Value, body: () => void, continues = false): Branches {
  const module = builder();
  const [ifTrue, ifFalse] = module.branch(block, condition(test).node, continues);
  module.within(ifTrue, body);
  return {
    elseWhen: (nextTest, nextBody) => branch(ifFalse, nextTest, nextBody, true),
    otherwise: (lastBody) => module.within(ifFalse, lastBody),
  };
}

/** What `body` sets, writes, counts or asserts applies only in the cycles in which `test` is 1. */
export const when = (test: Value, body: () => void): Branches => branch(builder().block, test, body);

/** The first case whose test is 1 applies. */
export function firstOf(cases: readonly (readonly [Value, () => void])[]): Branches {
  return cases.reduce(
    (chain, [test, body]) => chain.elseWhen(test, body),
    when(false, () => {}),
  );
}

/** Verilog's `case`. */
export function switchOn(value: Bits, cases: readonly (readonly [Value, () => void])[]): Branches {
  return firstOf(cases.map(([choice, body]) => [value.eq(choice), body]));
}
