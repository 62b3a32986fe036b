import { expect, test } from 'vitest';
import { openProgram } from '../../../sim/riscv/program.js';
import { runWithStory } from '../../../sim/story/recorder.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { compile, tool } from '../riscv/support.js';

const config = { cores: 4, l2BankSizeBytes: '16KiB', period: 0 };
const WHOLE = { fromCycle: 0, maxEvents: Infinity };
const traffic = ({ events }) =>
  events
    .filter(({ type }) => type !== 'state')
    .map(({ type, kind, from, to }) => (type === 'message' ? `${from} ${kind} ${to}` : `${from} broadcast`));

test("a program's line is found by its symbol", () => {
  const path = compile('copy.c');
  const address = BigInt(`0x${/^(\w+) . text$/m.exec(tool('nm', [path]))[1]}`);
  const program = openProgram(path, { workingFolder: scratchFolder({ 'in.txt': '' }), print() {} });
  const { story } = runWithStory(program, { protocol: 'mesi', config }, { ...WHOLE, line: 'text' });
  expect(BigInt(story.address)).toBe(address & ~63n);
  expect(traffic(story)).toContainEqual(expect.stringMatching(/^L1 1 GetS/));
});
