// The bus between the units of `soc`. It carries one access at a time, within one aligned 8-byte word.
//
// The client holds `valid` and its request until `done`, which is 1 for a cycle and never in the request's first. It
// may make the next request in the cycle after.
import { WORD_BITS, WORD_BYTES } from '../cache/operations.js';
import { ACCESS } from '../cache/access.js';
import {
  all,
  any,
  bitsFor,
  called,
  concat,
  connect,
  constant,
  DONT_CARE,
  input,
  inputs,
  join,
  mux,
  named,
  output,
  outputs,
  register,
  scope,
  when,
  wire,
  wires,
  type Bits,
  type Signal,
  type Signals,
} from '../hdl/index.js';
import { roundRobin } from '../lib/arbiter.js';
import { maskOf } from '../lib/one-hot.js';
import { reduceTree } from '../lib/tree.js';

export const BYTE_IN_WORD_BITS = bitsFor(WORD_BYTES);

/** `word` is the address divided by 8. Bytes lie where they do in the word, and `strobes` has a bit for each. */
export const wordRequest = (addressBits: number) => ({
  op: ACCESS.op,
  word: addressBits - BYTE_IN_WORD_BITS,
  strobes: WORD_BYTES,
  data: WORD_BITS,
  instruction: 1,
});
export type WordRequest = ReturnType<typeof wordRequest>;

/** A store-conditional gives 0 if it stored, and 1 in each half of `data` if not. */
export const WORD_RESPONSE = { data: WORD_BITS, error: 1 };

export interface WordBus {
  readonly valid: Signal;
  readonly request: Signals<WordRequest>;
  readonly done: Signal;
  readonly response: Signals<typeof WORD_RESPONSE>;
}

export const wordClient = (name: string, addressBits: number): WordBus => ({
  valid: output(`${name}_valid`, 1, 0),
  request: outputs(name, wordRequest(addressBits), DONT_CARE),
  done: input(`${name}_done`),
  response: inputs(`${name}_response`, WORD_RESPONSE),
});

export const wordServer = (name: string, addressBits: number): WordBus => ({
  valid: input(`${name}_valid`),
  request: inputs(name, wordRequest(addressBits)),
  done: output(`${name}_done`, 1, 0),
  response: outputs(`${name}_response`, WORD_RESPONSE, DONT_CARE),
});

/** Between two parts of one module. */
export const wordWires = (name: string, addressBits: number): WordBus => ({
  valid: wire(`${name}_valid`),
  request: wires(name, wordRequest(addressBits)),
  done: wire(`${name}_done`),
  response: wires(`${name}_response`, WORD_RESPONSE),
});

export function connectWords(client: WordBus, server: WordBus): void {
  server.valid.set(client.valid);
  connect(server.request, client.request);
  client.done.set(server.done);
  connect(client.response, server.response);
}

/** The one of `choices` whose bit of `mask` is 1. */
export const pickOneHot = (mask: Bits, choices: readonly Bits[]): Bits =>
  reduceTree(
    choices.map((choice, i) => mux(mask.bit(i), choice, 0)),
    (a, b) => a.or(b),
  );

/** One of `requests` at a time, in turn, from the cycle after it has won until `released`. */
export function takeTurns(name: string, requests: readonly Bits[], released: Bits): Bits {
  return scope(name, () => {
    const holder = register('holder', requests.length);
    const arbiter = roundRobin('arbiter', maskOf(requests));
    when(called('grants', all(holder.isZero(), any(...requests))), () => {
      holder.set(arbiter.grant);
      arbiter.advance();
    });
    when(released, () => holder.set(0));
    return holder;
  });
}

/** The clients take turns. */
export function shareWords(name: string, clients: readonly WordBus[], server: WordBus): void {
  const holder = takeTurns(
    name,
    clients.map(({ valid }) => valid),
    server.done,
  );
  server.valid.set(holder.nonZero());
  for (const field of Object.keys(server.request) as (keyof WordRequest)[])
    server.request[field].set(
      pickOneHot(
        holder,
        clients.map(({ request }) => request[field]),
      ),
    );
  clients.forEach((client, i) => {
    client.done.set(all(holder.bit(i), server.done));
    connect(client.response, server.response);
  });
}

/** `value`, again and again, up to `width` bits. */
export const repeated = (value: Bits, width: number): Bits =>
  join(new Array<Bits>(width / value.width).fill(value));

/** The number of the piece of a bus that `address` falls in. */
export const laneOf = (address: Bits, pieceBytes: number, busBytes: number): Bits =>
  address.slice(bitsFor(pieceBytes), bitsFor(busBytes) - bitsFor(pieceBytes));

/** The strobes of a narrow bus, moved to their lane of a wider one. */
export const widenStrobes = (strobes: Bits, address: Bits, busBytes: number): Bits => {
  const lane = laneOf(address, strobes.width, busBytes);
  return join(Array.from({ length: busBytes / strobes.width }, (_, i) => mux(lane.eq(i), strobes, 0)));
};

/** The `bytes` bytes of a wider bus that `address` falls in. */
export const narrowData = (data: Bits, address: Bits, bytes: number): Bits =>
  data.width === 8 * bytes ? data : data.part(laneOf(address, bytes, data.width / 8), 8 * bytes);

/** The request for an access on a bus of 4 or 8 bytes. */
export const requestAt = (address: Bits, strobes: Bits, data: Bits) => ({
  word: address.slice(BYTE_IN_WORD_BITS),
  strobes: widenStrobes(strobes, address, WORD_BYTES),
  data: repeated(data, WORD_BITS),
});

export const addressOfWord = (word: Bits): Bits => concat(word, constant(0, BYTE_IN_WORD_BITS));

/** 1 if `address` is among the `sizeBytes` from `base`, which is a multiple of that power of two. */
export const inWindow = (name: string, address: Bits, base: number, sizeBytes: number): Bits =>
  named(name, address.slice(bitsFor(sizeBytes)).eq(base / sizeBytes));
