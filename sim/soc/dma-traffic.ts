// Random bursts of every kind on `s_axi`: reads and writes side by side, each checked as it ends.
import { LINE_BYTES } from '../../hw/cache/operations.js';
import { hex } from '../../hw/soc/config.js';
import { beatsOf, BURST, RESPONSE } from './axi-memory.js';
import { byteOf, together, type Process } from './pins.js';
import type { Scene } from './scene.js';

function randomBurst(scene: Scene) {
  const { pins, layout, soc } = scene;
  const { random } = pins;
  const busBytes = soc.axiDataBits / 8;
  const burst = random.pick([BURST.incr, BURST.incr, BURST.wrap, BURST.fixed]);
  const size = random.pick([Math.log2(busBytes), random.below(Math.log2(busBytes) + 1)]);
  const refused = pins.chance(0.05);
  const start = (refused ? layout.registers : scene.randomLine()) + random.below(LINE_BYTES);
  const lengths =
    burst === BURST.wrap
      ? [1, 3, 7, 15].filter((len) => 2 ** size * (len + 1) <= 4 * LINE_BYTES)
      : [0, 1, 2, 5];
  const addr = burst === BURST.wrap ? start - (start % 2 ** size) : start;
  const address = {
    id: random.below(2 ** soc.axiIdBits),
    addr,
    len: random.pick(lengths),
    size,
    burst,
    lock: 0,
    cache: 0,
    prot: 0,
    qos: 0,
  };
  return { address, refused };
}

function checkResponse(
  { pins }: Scene,
  { address, refused }: ReturnType<typeof randomBurst>,
  { id, resp }: Record<'id' | 'resp', bigint>,
) {
  pins.check(
    Number(id) === address.id && Number(resp) === (refused ? RESPONSE.decodeError : RESPONSE.okay),
    () => `DMA's burst at ${hex(address.addr)} with ID ${address.id} gets response ${resp} with ID ${id}`,
  );
}

function* read(scene: Scene): Process {
  const { pins, history, layout, soc } = scene;
  const [burst, since] = [randomBurst(scene), pins.cycle];
  yield* pins.send('s_axi_ar', burst.address);
  for (const [i, { base, lanes }] of beatsOf(burst.address, soc.axiDataBits / 8).entries()) {
    const beat = yield* pins.receive('s_axi_r', ['id', 'data', 'resp', 'last']);
    checkResponse(scene, burst, beat);
    pins.check(
      Number(beat.last) === Number(i === burst.address.len),
      () => `beat ${i} of DMA's read has rlast ${beat.last}`,
    );
    for (const lane of burst.refused ? [] : lanes)
      history.check("DMA's read", layout.dma, since, base + lane, byteOf(beat.data, lane));
  }
  scene.count('dmaReads');
}

function* write(scene: Scene): Process {
  const { pins, history, layout, soc } = scene;
  const burst = randomBurst(scene);
  const { address, refused } = burst;
  const owned = layout.tally + 3;
  if (!refused && pins.chance(0.4))
    Object.assign(address, { addr: owned, len: 0, size: 0, burst: BURST.incr });
  const beats = beatsOf(address, soc.axiDataBits / 8).map(({ base, lanes: covered }, i) => {
    const lanes = covered.filter(
      (lane) => base + lane === owned || (layout.writerOf(base + lane) === layout.dma && pins.chance(0.9)),
    );
    const data = scene.randomValue(soc.axiDataBits / 8);
    const strb = lanes.reduce((mask, lane) => mask | (1n << BigInt(lane)), 0n);
    return {
      fields: { data, strb, last: Number(i === address.len) },
      answered: history.write(layout.dma, base, refused ? [] : lanes, data),
    };
  });
  function* sendData(): Process {
    for (const { fields } of beats) yield* pins.send('s_axi_w', fields);
  }
  yield* together(pins.send('s_axi_aw', address), sendData());
  checkResponse(scene, burst, yield* pins.receive('s_axi_b', ['id', 'resp']));
  for (const { answered } of beats) answered();
  history.drain(layout.dma);
  scene.count('dmaWrites');
}

export function dmaTraffic(scene: Scene, running: () => boolean): Process {
  function* repeat(step: (scene: Scene) => Process): Process {
    while (running()) {
      yield* step(scene);
      yield* scene.pins.pause(scene.pins.random.below(100));
    }
  }
  return together(repeat(read), repeat(write));
}
