import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openLibrary } from '../../../gen/area/liberty.js';
import { measureUnits } from '../../../gen/area/units.js';
import { SCRIPT_FILE } from '../../../gen/area/yosys.js';
import * as hdl from '../../../hw/hdl/index.js';
import { libertyFiles } from '../../../scripts/commands/area/liberty-files.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { OSU018 } from '../../support/liberty.js';

const { count, defineModule, expose, input, instance, NO_RESET, register, registerFile, sram, when } = hdl;

// In transistors, Yosys counts 4 for a NAND gate and 16 for a flip-flop. osu018 gives them 24 and 96 µm².
const stage = defineModule('stage', () => {
  const [a, b] = [input('a', 8), input('b', 8)];
  const held = register('held', 8, NO_RESET);
  held.set(a.and(b).not());
  count('collisions', a.eq(b));
  return { a, b, held: expose('y', held) };
});

const store = defineModule('store', () => {
  const [address, data, write] = [input('address', 10), input('data', 8), input('write')];
  const big = sram('big', { width: 8, depth: 1024, readDuringWrite: 'old' });
  const small = registerFile('small', 8, 4);
  const flag = register('flag');
  big.read(address);
  when(write, () => {
    big.write(address, data);
    small.write(address.slice(0, 2), big.data);
    flag.set(data.bit(0));
  });
  expose('flagged', flag);
  return { address, data, write, out: expose('out', small.read(address.slice(2, 2))) };
});

const top = defineModule('top', () => {
  const [a, address] = [input('a', 8), input('address', 10)];
  const memory = instance('memory', store);
  const last = ['first', 'second', 'third'].reduce((before, name) => {
    const next = instance(name, stage);
    next.a.set(before);
    next.b.set(a);
    return next.held;
  }, memory.out);
  memory.address.set(address);
  memory.data.set(last);
  memory.write.set(input('write'));
});

describe('units', async () => {
  const library = await openLibrary(libertyFiles([OSU018]));
  const [glue, memory, gates] = await measureUnits(top, () => true, { library });

  test('gates and flip-flops both count, and counters do not', () => {
    expect(gates).toMatchObject({ instances: 3, flipFlops: 8, gateEquivalents: 8 * (1 + 4), logicDepth: 1 });
    expect(gates.logicSquareMicrometres).toBe(8 * (24 + 96));
    expect(library.nandSquareMicrometres).toBe(24);
  });

  test('an SRAM stays a macro; a register file, an enable and a reset become logic', () => {
    expect(memory).toMatchObject({ sramBits: 8192, flipFlops: 32 + 1 });
    expect(memory.gateEquivalents).toBeGreaterThan(33 * 4 + 32);
    expect(memory.gateEquivalents).toBeLessThan(1000);
  });

  test('a unit leaves out the units in it', () => {
    expect(glue).toMatchObject({ sramBits: 0, flipFlops: 0, gateEquivalents: 0, logicSquareMicrometres: 0 });
  });

  test('what is no unit counts in the unit round it', async () => {
    const [outer] = await measureUnits(top, (definition) => definition === stage);
    expect(outer).toMatchObject({ sramBits: 8192, flipFlops: 32 });
  });

  test('a second run needs no Yosys, and can still keep the script and the log', async () => {
    const keepFolder = scratchFolder();
    await measureUnits(top, () => true, { library, keepFolder, onSynthesis: () => expect.unreachable() });
    expect(readdirSync(join(keepFolder, 'stage-gates'))).toEqual(
      expect.arrayContaining([SCRIPT_FILE, 'stage.v', 'yosys.log']),
    );
  });
});
