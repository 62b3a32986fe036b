import {
  assert,
  bitsFor,
  called,
  named,
  probe,
  probeMemory,
  register,
  registerFile,
  scope,
  type Bits,
  type MemoryProbe,
  type Probe,
} from '../hdl/index.js';

export interface QueueProbes {
  readonly depth: number;
  readonly items: MemoryProbe;
  /** Each counts up to twice the depth. */
  readonly front: Probe;
  readonly back: Probe;
}

export interface Queue {
  readonly valid: Bits;
  readonly head: Bits;
  readonly level: Bits;
  readonly probes: QueueProbes;
  /** The item can be at the head in the next cycle. The caller knows that there is room, as by a credit. */
  push(item: Bits): void;
  pop(): void;
}

/** First in, first out. `depth` is a power of two. */
export function queue(name: string, width: number, depth: number): Queue {
  return scope(name, () => {
    const addressBits = bitsFor(depth);
    const items = registerFile('items', width, depth);
    // The extra bit tells a full queue from an empty one.
    const [front, back] = [register('front', addressBits + 1), register('back', addressBits + 1)];
    const level = called('level', back.sub(front));
    const head = called('head', items.read(front.slice(0, addressBits)));
    return {
      valid: named('valid', front.ne(back)),
      head,
      level,
      probes: { depth, items: probeMemory(head), front: probe(front), back: probe(back) },
      push(item) {
        assert(level.ne(depth), `${name} overflows`);
        items.write(back.slice(0, addressBits), item);
        back.set(back.increment());
      },
      pop: () => front.set(front.increment()),
    };
  });
}
