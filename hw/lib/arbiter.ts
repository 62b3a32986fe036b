import { called, constant, mux, named, register, scope, when, type Bits } from '../hdl/index.js';
import { lowestSet } from './one-hot.js';

export interface Arbiter {
  /** One of the requests, in the same cycle. Zero if there are none. */
  readonly grant: Bits;
  /** Its only state: the requesters that come before the others. */
  readonly ahead: Bits;
  /** Call when the grant is used: the winner then goes to the back of the line. */
  advance(): void;
}

/** Fair: a steady request waits for at most one grant to each of the others. */
export function roundRobin(name: string, requests: Bits): Arbiter {
  if (requests.width === 1) return { grant: requests, ahead: constant(0, 0), advance: () => {} };
  return scope(name, () => {
    const ahead = register('ahead', requests.width);
    const favoured = called('favoured', called('requests', requests).and(ahead));
    const grant = named(
      'grant',
      lowestSet(called('candidates', mux(favoured.nonZero(), favoured, requests))),
    );
    return { grant, ahead, advance: () => ahead.set(grant.or(grant.decrement()).not()) };
  });
}

export interface Lock {
  /** Who holds it in this cycle, which includes a requester that has only just won. */
  readonly holder: Bits;
  /** Who held it before this cycle's arbitration. */
  readonly held: Bits;
  release(): void;
}

/** A resource that its winner keeps until it is released: a wormhole's hold on a virtual channel. */
export function lock(name: string, requests: Bits): Lock {
  return scope(name, () => {
    const held = register('held', requests.width);
    const arbiter = roundRobin('arbiter', called('requests', requests));
    const taken = called('taken', held.isZero().and(requests.nonZero()));
    when(taken, () => {
      held.set(arbiter.grant);
      arbiter.advance();
    });
    return { holder: named('holder', mux(taken, arbiter.grant, held)), held, release: () => held.set(0) };
  });
}
