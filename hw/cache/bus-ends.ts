// The two ends of the bus: a bank's queue of broadcasts, and an L1's ear.
import {
  all,
  called,
  concat,
  constant,
  expose,
  HdlError,
  input,
  NO_RESET,
  probe,
  register,
  validWhile,
  when,
  wire,
  type Bits,
} from '../hdl/index.js';
import { queue } from '../lib/queue.js';
import type { BroadcastPort, SnoopPort } from '../noc/bus.js';
import type { Bank } from './bank.js';
import type { EventSource } from './l1.js';
import { LINE_ADDRESS_BITS } from './operations.js';
import type { Source } from './pipeline.js';

/** A line is broadcast to banish it, to let one L1 write it, or to bring it home for an eviction or a fetch. */
export type Purpose = 'banish' | 'write' | 'recall';

/**
 * The broadcast carries `detail` as it is in the transition that asks. Each belongs to a slot, so a queue as deep as
 * the slots never fills. `delivered` is a source of the bank's.
 */
export function broadcaster(bank: Bank, detail = constant(0, 0)) {
  const waiting = queue('broadcasts', LINE_ADDRESS_BITS + detail.width, bank.format.config.l2RequestSlots);
  const [line, done] = [waiting.head.slice(0, LINE_ADDRESS_BITS), register('broadcast_done')];
  const delay = bank.delay('broadcast');
  const port: BroadcastPort = {
    valid: expose('broadcast_valid', all(waiting.valid, done.not(), delay.waiting.not())),
    line: expose('broadcast_line', line),
    detail: expose('broadcast_detail', waiting.head.slice(LINE_ADDRESS_BITS)),
    delivered: input('broadcast_delivered'),
  };
  when(port.delivered, () => done.set(1));
  const asks = wire('broadcasts', 1, 0);
  const forWrite = wire('broadcastsForWrite', 1, 0);
  when(all(bank.commits, asks), () => {
    waiting.push(concat(detail, bank.line));
    // One for a write is part of the answer, so it takes the bank's latency. The others come before a pass that does.
    when(all(forWrite, waiting.valid.not()), () => delay.start());
  });
  const delivered: Source = {
    valid: done,
    line,
    take() {
      done.set(0);
      waiting.pop();
    },
  };
  const broadcast = (purpose: Purpose) => {
    asks.set(1);
    if (purpose === 'write') forWrite.set(1);
    if (purpose !== 'recall') bank.count(purpose === 'write' ? 'writeBroadcasts' : 'banishingBroadcasts');
  };
  return { port, probes: waiting.probes, delivered, broadcast };
}

/**
 * A snoop goes before any access or answer that starts later, so it counts as done once it is in this register.
 * `snooped` is an urgent source of the L1's, which raises `event` for every broadcast whose detail passes `concerns`.
 */
export function snooper(
  event: Bits,
  detailBits = 0,
  concerns: (detail: Bits) => Bits = () => constant(1, 1),
) {
  const [valid, line] = [register('snooped_valid'), register('snooped_line', LINE_ADDRESS_BITS, NO_RESET)];
  validWhile(valid, line);
  const port: SnoopPort = {
    valid: input('snoop_valid'),
    line: input('snoop_line', LINE_ADDRESS_BITS),
    detail: input('snoop_detail', detailBits),
    ready: expose('snoop_ready', valid.not()),
  };
  when(called('snoop_concerns', all(port.valid, concerns(port.detail))), () => {
    valid.set(1);
    line.set(port.line);
  });
  if (event.node.op !== 'constant') throw new HdlError("a snoop's event must be one of the table's");
  const snooped: EventSource = { valid, line, event, take: () => valid.set(0) };
  return {
    port,
    snooped,
    probes: { valid: probe(valid), line: probe(line), event: Number(event.node.value) },
  };
}
