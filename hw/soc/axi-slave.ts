// The AXI4 slave for coherent DMA. It cuts bursts into words, which go through a data L1 like a core's own accesses.
//
// It works on one read burst and one write burst at a time. Neither waits for the other, or a master that copies from
// memory to memory would deadlock.
import { Op } from '../cache/access.js';
import { WORD_BYTES } from '../cache/operations.js';
import {
  all,
  assume,
  bitsFor,
  concat,
  connect,
  constant,
  defineModule,
  enumeration,
  fires,
  join,
  mux,
  named,
  NO_RESET,
  register,
  registers,
  scope,
  select,
  switchOn,
  when,
  type Bits,
  type Module,
} from '../hdl/index.js';
import { fromOneHot, lowestSet, maskOf } from '../lib/one-hot.js';
import { axiPort, axiShapes, Burst, Response, type AxiPort } from './axi.js';
import type { SocConfig } from './config.js';
import {
  inWindow,
  laneOf,
  narrowData,
  requestAt,
  shareWords,
  wordClient,
  wordWires,
  type WordBus,
} from './word-bus.js';

/** No burst crosses 4 KiB. */
const PAGE_BITS = 12;
const Step = enumeration(['Idle', 'Data', 'Access', 'Respond'], 'Step');

export interface AxiSlavePorts {
  readonly axi: AxiPort;
  readonly memory: WordBus;
}

/** The burst in hand. A beat is cut into pieces of 8 bytes, or is one piece of 4. */
function burstOf(soc: SocConfig, channel: AxiPort['ar']) {
  const busBytes = soc.axiDataBits / 8;
  const pieceBytes = Math.min(busBytes, WORD_BYTES);
  const held = registers('burst', { id: soc.axiIdBits, addr: soc.addressBits, len: 8, size: 3, burst: 2 });
  const beatsDone = register('beatsDone', 8);
  const step = register('step', Step.width, Step.Idle);
  const offset = held.addr.slice(0, PAGE_BITS);
  const below = (bits: Bits) => constant(0, PAGE_BITS).not().shiftLeft(bits).not();
  const inBeat = named('inBeat', below(held.size));
  const following = named('following', offset.or(inBeat).increment());
  // The bits of the address that change from beat to beat.
  const moving = named(
    'moving',
    select(held.burst, [
      constant(0, PAGE_BITS),
      constant(0, PAGE_BITS).not(),
      held.len.extend(PAGE_BITS).shiftLeft(held.size).or(inBeat),
    ]),
  );
  channel.ready.set(step.eq(Step.Idle));
  when(fires(channel), () => {
    const { size, burst } = channel.payload;
    assume(
      all(size.le(bitsFor(busBytes)), burst.le(Burst.Wrap)),
      's_axi asks for a size or a kind of burst that AXI forbids',
    );
    connect(held, channel.payload);
    beatsDone.set(0);
  });
  return {
    step,
    pieceBytes,
    id: held.id,
    /** The window is for the cores alone. */
    refused: inWindow('refused', held.addr, soc.uncachedBase, soc.uncachedSizeBytes),
    last: named('last', beatsDone.eq(held.len)),
    firstPiece: laneOf(offset, pieceBytes, busBytes),
    lastPiece: laneOf(offset.or(inBeat), pieceBytes, busBytes),
    addressOf: (piece: Bits) =>
      named('address', concat(held.addr.slice(bitsFor(busBytes)), piece, constant(0, bitsFor(pieceBytes)))),
    nextBeat() {
      beatsDone.set(beatsDone.increment());
      held.addr.set(concat(held.addr.slice(PAGE_BITS), offset.and(moving.not()).or(following.and(moving))));
    },
  };
}

const responseOf = (refused: Bits) => mux(refused, Response.DecodeError, Response.Okay);

function reader(soc: SocConfig, { ar, r }: AxiPort): WordBus {
  const burst = burstOf(soc, ar);
  const { step, pieceBytes } = burst;
  const memory = wordWires('memory', soc.addressBits);
  const piece = register('piece', burst.firstPiece.width);
  const pieces = Array.from({ length: 2 ** piece.width }, (_, i) => register(`piece${i}`, 8 * pieceBytes));
  const address = burst.addressOf(piece);
  const everyByte = constant(0, pieceBytes).not();
  connect(memory.request, {
    ...requestAt(address, everyByte, constant(0, 8 * pieceBytes)),
    op: Op.Load,
    instruction: 0,
  });
  memory.valid.set(step.eq(Step.Access));
  r.valid.set(step.eq(Step.Respond));
  connect(r.payload, { id: burst.id, data: join(pieces), resp: responseOf(burst.refused), last: burst.last });

  const startBeat = () => {
    piece.set(burst.firstPiece);
    for (const each of pieces) each.set(0);
    step.set(mux(burst.refused, Step.Respond, Step.Access));
  };
  const keepPiece = () => {
    const data = narrowData(memory.response.data, address, pieceBytes);
    pieces.forEach((each, i) => when(piece.eq(i), () => each.set(data)));
    piece.set(piece.increment());
    when(piece.eq(burst.lastPiece), () => step.set(Step.Respond));
  };
  switchOn(step, [
    [Step.Idle, () => when(ar.valid, () => step.set(Step.Data))],
    [Step.Data, startBeat],
    [Step.Access, () => when(memory.done, keepPiece)],
  ]).otherwise(() =>
    when(r.ready, () => {
      burst.nextBeat();
      step.set(mux(burst.last, Step.Idle, Step.Data));
    }),
  );
  return memory;
}

function writer(soc: SocConfig, { aw, w, b }: AxiPort): WordBus {
  const burst = burstOf(soc, aw);
  const { step, pieceBytes } = burst;
  const memory = wordWires('memory', soc.addressBits);
  const data = register('data', soc.axiDataBits, NO_RESET);
  const strobes = register('strobes', soc.axiDataBits / 8);
  const left = named('left', maskOf(strobes.split(pieceBytes).map((each) => each.nonZero())));
  const piece = named('piece', fromOneHot(lowestSet(left)));
  const access = requestAt(
    burst.addressOf(piece),
    select(piece, strobes.split(pieceBytes)),
    select(piece, data.split(8 * pieceBytes)),
  );
  connect(memory.request, { ...access, op: Op.Store, instruction: 0 });
  memory.valid.set(left.nonZero());
  w.ready.set(step.eq(Step.Data));
  b.valid.set(step.eq(Step.Respond));
  connect(b.payload, { id: burst.id, resp: responseOf(burst.refused) });

  const takeBeat = () => {
    assume(w.payload.last.eq(burst.last), "s_axi's wlast does not match the length of its burst");
    data.set(w.payload.data);
    strobes.set(mux(burst.refused, 0, w.payload.strb));
    step.set(Step.Access);
  };
  const store = () =>
    when(left.isZero(), () => {
      burst.nextBeat();
      step.set(mux(burst.last, Step.Respond, Step.Data));
    }).elseWhen(memory.done, () =>
      strobes.set(join(strobes.split(pieceBytes).map((each, i) => mux(piece.eq(i), 0, each)))),
    );
  switchOn(step, [
    [Step.Idle, () => when(aw.valid, () => step.set(Step.Data))],
    [Step.Data, () => when(w.valid, takeBeat)],
    [Step.Access, store],
  ]).otherwise(() => when(b.ready, () => step.set(Step.Idle)));
  return memory;
}

export function axiSlave(soc: SocConfig): Module<AxiSlavePorts> {
  return defineModule('axi_slave', () => {
    const axi = axiPort('s_axi', 'slave', axiShapes(soc));
    const memory = wordClient('memory', soc.addressBits);
    shareWords(
      'memory',
      [scope('read', () => reader(soc, axi)), scope('write', () => writer(soc, axi))],
      memory,
    );
    return { axi, memory };
  });
}
