import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { measureUnits } from '../../../gen/area/units.js';
import { SCRIPT_FILE, yosys } from '../../../gen/area/yosys.js';
import * as hdl from '../../../hw/hdl/index.js';

const { defineModule, expose, input, NO_RESET, register, when } = hdl;

describe('on an FPGA', () => {
  const masked = defineModule('masked', () => {
    const array = hdl.singlePortSram('array', { width: 32, depth: 2048, laneBits: 8 });
    const [address, write] = [input('address', 11), input('write')];
    when(write, () => array.write(address, input('data', 32), input('mask', 4)));
    when(write.not(), () => array.read(address));
    const parity = register('parity', 1, NO_RESET);
    parity.set(
      array.data
        .slice(0, 3)
        .split()
        .reduce((a, b) => a.xor(b)),
    );
    expose('out', parity);
  });

  // 64 Kibit, in blocks of 36 and of 18.
  test.each([
    ['xilinx', 2],
    ['ecp5', 4],
  ])('%s has a masked SRAM in %i block RAMs', async (target, blockRams) => {
    const [{ fpga }] = await measureUnits(masked, () => true, { target });
    expect(fpga).toMatchObject({ blockRams, flipFlops: 1 });
    expect(fpga.luts).toBeGreaterThan(0);
    expect(fpga.luts).toBeLessThan(20);
  });
});

const failure = (promise) => promise.then(expect.unreachable, (error) => error);
const logOf = ({ message }) => readFileSync(/(\/.*\.log)$/.exec(message.split('; ').at(-1))[1], 'utf8');

describe('Yosys', () => {
  test('gives the cause of a failure and its log', async () => {
    const error = await failure(yosys(new Map([[SCRIPT_FILE, 'read_verilog missing.v\n']])));
    expect(error.message).toMatch(/^Yosys failed \(.*missing\.v.*\); see /);
    expect(logOf(error)).toContain('ERROR');
  });

  test('runs again if its entry in the cache is damaged', async () => {
    const files = new Map([[SCRIPT_FILE, 'tee -q -o out.txt log hello\n']]);
    writeFileSync((await yosys(files)).logPath.replace(/log$/, 'json'), '{"out');
    expect((await yosys(files)).written).toEqual({ 'out.txt': 'hello\n' });
  });
});
