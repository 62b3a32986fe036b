import { expect, test } from 'vitest';
import { MemoryOp } from '../../../hw/cache/operations.js';
import { configure } from '../../../hw/configure.js';
import { PROTOCOLS } from '../../../hw/protocols.js';
import { Engine } from '../../../sim/engine/engine.js';
import { CHIPS } from '../../../sim/verify/stress/chips.js';

const l1 = PROTOCOLS.mesi(configure(CHIPS['tso-pair'])).l1.build();

function offer(request) {
  const engine = new Engine(l1);
  engine.reset();
  for (const [field, value] of Object.entries({ valid: 1, ...request }))
    engine.input(`request_${field}`).set(value);
  engine.tick();
}

test('an access fails an assertion if, and only if, it crosses a word', () => {
  for (let offset = 8; offset < 16; offset++)
    for (let lastByte = 0; lastByte < 8; lastByte++) {
      const offered = expect(() => offer({ op: MemoryOp.Store, offset, lastByte }));
      if (offset + lastByte < 16) offered.not.toThrow();
      else offered.toThrow("the core's access crosses an 8-byte word");
    }
});

test('an undefined operation fails an assertion', () => {
  expect(() => offer({ op: 15 })).toThrow('the core asks for an undefined operation');
});

test("a fence's address, and the fields of a request that is not valid, may be anything", () => {
  expect(() => offer({ op: MemoryOp.Fence, offset: 7, lastByte: 7 })).not.toThrow();
  expect(() => offer({ valid: 0, op: 15, offset: 7, lastByte: 7 })).not.toThrow();
});
