import { describe, expect, test } from 'vitest';
import { SCRIPT_FILE, yosys } from '../../../gen/area/yosys.js';
import { countStorage } from '../../../gen/storage/count.js';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import { buildChip } from '../../../hw/chip.js';
import { configure } from '../../../hw/configure.js';
import { PROTOCOL_NAMES } from '../../../hw/protocols.js';

/** The bits of the memories in SRAM modules, over the hierarchy as Yosys reads it. */
async function sramBitsInYosys(chip) {
  // The network is most of the text, and takes Yosys longest to read.
  const verilog = new Map(
    [...emitVerilog(chip)].filter(([file, text]) => !/^(router|network_)/.test(file) || /sram_/.test(text)),
  );
  // Yosys would otherwise read a memory of one entry as a register.
  const script = `read_verilog -nomem2reg ${[...verilog.keys()].join(' ')}\ntee -q -o found.json stat -json\n`;
  const { written } = await yosys(new Map([...verilog, [SCRIPT_FILE, script]]));
  // With no top module, Yosys ends this JSON with a stray comma.
  const { modules } = JSON.parse(written['found.json'].replace(/,\s*}\s*$/, '}'));
  const bitsIn = (name) => {
    const module = modules[`\\${name}`];
    if (!module) return 0;
    const own = name.startsWith('sram_') ? module.num_memory_bits : 0;
    return Object.entries(module.num_cells_by_type).reduce((sum, [type, n]) => sum + n * bitsIn(type), own);
  };
  return bitsIn('chip');
}

describe.each(PROTOCOL_NAMES)('the bits of %s are those that Yosys finds', (protocol) => {
  test.each([
    {},
    {
      cores: 2,
      l1SizeBytes: 64,
      l1Ways: 1,
      l2BankSizeBytes: '4KiB',
      l2Ways: 1,
      writePolicy: 'write-through',
    },
    {
      cores: 8,
      l1SizeBytes: '8KiB',
      l1iSizeBytes: '2KiB',
      l2BankSizeBytes: '64KiB',
      l2Ways: 16,
      stampBits: 5,
    },
  ])('with %j', async (settings) => {
    const config = configure(settings);
    expect(await sramBitsInYosys(buildChip(config, protocol))).toBe(countStorage(config, protocol).sramBits);
  });
});
