// The benches of the router and the network interface.
//
// Neither looks at the data that it carries. So each bench colours one message in one bit, and a later flit or message in
// another, while all other traffic is uncoloured. Loss, duplication, reordering and mixing then show in the colours.
import {
  all,
  any,
  assert,
  bitsFor,
  constant,
  cover,
  instance,
  join,
  mux,
  named,
  pack,
  register,
  scope,
  when,
} from '../../hw/hdl/index.js';
import { maskOf } from '../../hw/lib/one-hot.js';
import { LINE_WORDS } from '../../hw/cache/operations.js';
import { instructionCache } from '../../hw/cache/l1-instruction.js';
import { networkInterface } from '../../hw/noc/interface.js';
import { connectLane, flitOn, type LinkEnd } from '../../hw/noc/link.js';
import { meshShape } from '../../hw/noc/mesh.js';
import { FLIT_BITS, INBOXES, type MessageFormat } from '../../hw/noc/message.js';
import { router } from '../../hw/noc/router.js';
import { ROUTER_PORTS, type Port } from '../../hw/noc/routing.js';
import { rewire } from '../verify/faults/edits.js';
import { flag, free, keepsStill, offer, sampled, withBit, type ProofUnit } from './bench.js';

/** A neighbour that sends only with a credit, and returns credits at any time. It returns both lanes' flits. */
function neighbour(format: MessageFormat, end: LinkEnd, uses: (network: number) => boolean) {
  const { networks } = format;
  const network = free('network', bitsFor(networks.length));
  const wants = free('wants');
  const sends = networks.map((name, n) => {
    const depth = format.queueFlits(name);
    const [spends, returned] = [register(`${name}_spent`, bitsFor(depth + 1)), end.in.credit.bit(n)];
    const goes = all(uses(n), wants, network.eq(n), spends.ne(depth));
    when(goes.xor(returned), () => spends.set(mux(goes, spends.increment(), spends.decrement())));
    when(returned, () => assert(spends.nonZero(), 'the router returns a credit that it was not given'));
    return goes;
  });
  const sent = { valid: named('sends', any(...sends)), tail: free('tail'), network };
  end.in.control.set(pack({ valid: 1, tail: 1, network: network.width }, sent));

  const received = flitOn('received', format, end.out);
  const credits = networks.map((name, n) => {
    const depth = format.queueFlits(name);
    const held = register(`${name}_held`, bitsFor(depth + 1));
    const [arrives, leaves] = [
      all(received.valid, received.network.eq(n)),
      all(free(`${name}_frees`), held.nonZero()),
    ];
    when(arrives.xor(leaves), () => held.set(mux(arrives, held.increment(), held.decrement())));
    when(arrives, () => assert(held.ne(depth), 'the router sends a flit without a credit'));
    return leaves;
  });
  end.out.credit.set(maskOf(credits));
  return { sent, received };
}

/** A router in the middle of the mesh, with a neighbour at each port. */
function surrounded(format: MessageFormat, uses: (port: Port, network: number) => boolean) {
  const { cores } = format.config;
  const unit = instance('unit', router(format));
  const here = (meshShape(cores).columns + 1) % cores;
  unit.tile.set(here);
  const ends = ROUTER_PORTS.map((port) =>
    scope(port, () => neighbour(format, unit.links[port], (n) => uses(port, n))),
  );
  return { unit, here, ends };
}

export const routerUnit: ProofUnit = {
  claim: 'With any traffic of one network on all five ports, no buffer overflows and no credit is made up.',
  chip: { cores: 16 },
  describe({ protocol: { format }, bit }) {
    const { unit, ends } = surrounded(format, (_, n) => n === bit % format.networks.length);
    for (const port of ROUTER_PORTS)
      unit.links[port].in.data.set(free(`${port}_destination`, unit.tile.width).extend(FLIT_BITS));
    cover('everyPortSends', all(...ends.map(({ received }) => received.valid)));
  },
  fault: { meaning: 'it ignores its credits', edit: rewire('router', 'creditsExhausted', () => 0) },
};

export const routerPathUnit: ProofUnit = {
  claim:
    'Against rivals from another port and on another network, a message leaves once, by the right port, whole and in order.',
  chip: { cores: 16 },
  describe({ protocol: { format }, config: { cores }, bit }) {
    const [entry, exit, network] = [
      ROUTER_PORTS.indexOf('west'),
      ROUTER_PORTS.indexOf('local'),
      format.networks.length - 1,
    ];
    const { unit, here, ends } = surrounded(
      format,
      (port, n) => (port === 'west' && n === 0) || (['west', 'north'].includes(port) && n === network),
    );
    // A header is for this tile or the one to its south.
    const south = (here + meshShape(cores).columns) % cores;
    const data = ROUTER_PORTS.map((port) => mux(free(`${port}_goesOn`), constant(south, FLIT_BITS), here));
    const { tail, ...sent } = ends[entry].sent;
    const sends = named('sends', all(sent.valid, sent.network.eq(network)));
    const inMessage = sampled('inMessage', tail.not(), sends);
    const opens = all(sends, inMessage.not(), data[entry].eq(here));
    // All of one message is red. One flit of it is blue, or else the header of a later one on the same path.
    const [redBegun, redSent, blueSent] = ['redBegun', 'redSent', 'blueSent'].map((name) => register(name));
    const red = named('red', all(redSent.not(), mux(redBegun, sends, all(opens, free('choosesRed')))));
    const blue = named('blue', all(blueSent.not(), free('choosesBlue'), any(red, all(redSent, opens))));
    when(red, () => {
      redBegun.set(1);
      redSent.set(tail);
    });
    when(blue, () => blueSent.set(1));
    const blueIsRed = sampled('blueIsRed', red, blue);
    const [redBit, blueBit] = [0, 1].map(
      (i) => unit.tile.width + ((bit + i) % (FLIT_BITS - unit.tile.width)),
    );
    ROUTER_PORTS.forEach((port, i) =>
      unit.links[port].in.data.set(
        withBit(withBit(data[i], redBit, all(i === entry, red)), blueBit, all(i === entry, blue)),
      ),
    );

    const [redOpen, redDone, blueDone] = ['redOpen', 'redDone', 'blueDone'].map((name) => register(name));
    ends.forEach(({ received: flit }, i) =>
      when(flit.valid, () => {
        const [isRed, isBlue] = [flit.data.bit(redBit), flit.data.bit(blueBit)];
        const onPath = all(i === exit, flit.network.eq(network));
        when(any(isRed, isBlue), () => assert(onPath, 'a flit leaves by the wrong port or network'));
        when(all(onPath, redOpen), () => assert(isRed, 'two messages are mixed on one network'));
        when(isBlue, () => {
          assert(all(blueSent, blueDone.not()), 'a flit leaves twice');
          assert(mux(blueIsRed, isRed, redDone), 'a message overtakes another');
          blueDone.set(1);
        });
        when(isRed, () => {
          assert(all(redBegun, redDone.not()), 'a flit leaves after its tail');
          when(flit.tail, () =>
            assert(
              all(redSent, any(blueIsRed.not(), blueDone, isBlue)),
              'a flit is lost, or its tail overtakes it',
            ),
          );
          redOpen.set(flit.tail.not());
          redDone.set(flit.tail);
        });
      }),
    );
    cover('longMessageLeaves', all(redDone, flag('wasOpen', redOpen), blueDone, blueIsRed));
    cover('laterMessageLeaves', all(blueDone, blueIsRed.not()));
  },
  fault: { meaning: 'a header takes a channel that is in use', edit: rewire('router', 'owned', () => 0) },
};

export const interfaceUnit: ProofUnit = {
  claim:
    "Looped back, with a bank's replies beside fetches, it puts each in the right inbox once, whole and in order.",
  describe({ protocol: { format, l1, bank }, bit }) {
    const controllers = [l1.build(), instructionCache(format), bank.build()];
    const unit = instance(
      'unit',
      networkInterface(
        format,
        controllers.flatMap(({ ports }) => ports.outboxes),
      ),
    );
    connectLane(unit.link.out, unit.link.in);
    unit.tile?.set(0);
    const [kind, word] = [format.kind.Instructions, Math.floor(bit / FLIT_BITS) % LINE_WORDS];
    const [redSent, blueSent] = ['redSent', 'blueSent'].map((name) => register(name));
    const dataBit = bit % FLIT_BITS;

    unit.outboxes.forEach(({ name, network, stream }) => {
      const { payload } = stream;
      // A bank sends lines for instructions, and one other kind of reply, its shortest.
      const kinds = format.kindsWhere(({ inbox }) => INBOXES[inbox] === network);
      const [shortest] = kinds.toSorted((a, b) => format.kinds[a].words - format.kinds[b].words);
      const next = mux(all(name === 'bankReply', free(`${name}_sendsLine`)), kind, format.code(shortest));
      const targets = free(`${name}_nextTargets`, payload.targets.width);
      const single = targets.and(targets.decrement()).isZero();
      const chosen = all(name === 'bankReply', next.eq(kind), single, free(`${name}_chooses`));
      const [red, blue] = [all(chosen, redSent.not()), all(chosen, redSent, blueSent.not())];
      const data = join(
        payload.data.split(FLIT_BITS).map((_, w) =>
          red
            .xor(w !== word)
            .extend(FLIT_BITS)
            .shiftLeft(dataBit),
        ),
      );
      const fields = {
        kind: next,
        targets,
        data,
        line: join([red, blue]).extend(payload.line.width),
        source: 0,
        detail: 0,
      };
      const { starts } = offer(
        name,
        stream,
        stream.ready,
        fields,
        all(['bankReply', 'fetch'].includes(name), targets.width === 0 || targets.nonZero()),
      );
      when(stream.ready, () =>
        assert(all(stream.valid, starts.not()), 'an outbox is emptied without a message'),
      );
      when(all(starts, red), () => redSent.set(1));
      when(all(starts, blue), () => blueSent.set(1));
    });

    const [redDone, blueDone] = ['redDone', 'blueDone'].map((name) => register(name));
    for (const [inbox, { valid, ready, payload }] of unit.inboxes) {
      const [red, blue] = payload.line.slice(0, 2).split();
      ready.set(all(valid, free(`${inbox}_takes`)));
      keepsStill(inbox, valid, ready, [payload.kind, red, blue]);
      when(valid, () => {
        assert(
          format.is(payload.kind, (each) => each.inbox === inbox),
          'a message is in the wrong inbox',
        );
        const watched = payload.data.split(FLIT_BITS).at(word)?.bit(dataBit) ?? red;
        when(
          format.is(payload.kind, ({ words }) => word < words),
          () => assert(watched.eq(red), 'a word is in the wrong place'),
        );
        when(red, () =>
          assert(all(redSent, redDone.not(), payload.kind.eq(kind)), 'a message arrives twice, or changed'),
        );
        when(blue, () => assert(all(redDone, blueDone.not()), 'a message is lost, or overtaken'));
        when(all(ready, red), () => redDone.set(1));
        when(all(ready, blue), () => blueDone.set(1));
      });
    }
    cover('lineArrivesWithAnotherBehind', all(redDone, blueSent));
  },
  fault: {
    meaning: 'it ignores its credits',
    edit: rewire('network_interface', 'creditsExhausted', () => 0),
  },
};
