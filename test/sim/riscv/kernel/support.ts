// Builds kernel images, and runs them on qemu and on swel.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runWorkload } from '../../../../sim/harness/run.js';
import { openWorkload } from '../../../../sim/workloads/open.js';
import { spawnSync } from '../../../support/children.js';
import { buildFile, tool } from '../support.js';

/** As an Image: code for supervisor mode, which must begin with the header. */
export function imageOf(name, source, flags = []) {
  const bare = ['-O2', '-static', '-nostdlib', '-ffreestanding', '-fno-pie', '-mcmodel=medany', '-mno-relax'];
  const inOrder = [
    '-fno-toplevel-reorder',
    '-fno-reorder-functions',
    '-Wl,-N,-Ttext=0x80200000,--build-id=none',
  ];
  tool('gcc', [...bare, ...inOrder, ...flags, source, '-o', `${name}.elf`]);
  const path = buildFile(name, '');
  tool('objcopy', ['-O', 'binary', `${name}.elf`, path]);
  return path;
}

const HEADER =
  '.globl _start\n_start: j 1f\n.balign 8\n.dword 0x200000, 4096, 0, 0, 0, 0\n.ascii "RSC\\x05"\n.word 0\n1:';

export const assembleImage = (name, text) => imageOf(name, buildFile(`${name}.s`, `${HEADER}\n${text}\n`));

export function bootOnQemu(image, cores, more = []) {
  const machine = ['-M', 'virt', '-cpu', 'rv64,h=false,sstc=false', '-smp', String(cores), '-nic', 'none'];
  // Into a pipe that is full, qemu's UART drops bytes.
  const log = buildFile('qemu.log', '');
  const args = [
    ...machine,
    '-display',
    'none',
    '-serial',
    `file:${log}`,
    '-no-reboot',
    '-kernel',
    image,
    ...more,
  ];
  const { error, status, stderr } = spawnSync('qemu-system-riscv64', args, {
    encoding: 'utf8',
    timeout: 120_000,
  });
  if (error || status !== 0) throw error ?? new Error(`qemu ended with status ${status}: ${stderr}`);
  return readFileSync(log, 'latin1');
}

/** Returns what was printed and warned of, with the run or else with its error. */
export async function runUnder(kernel, source, { protocol = 'mesi', config, maxCycles, ...spec } = {}) {
  const outcome = { stdout: '', stderr: '', warnings: [] };
  const print = (descriptor, bytes) =>
    (outcome[descriptor === 1 ? 'stdout' : 'stderr'] += Buffer.from(bytes).toString());
  try {
    const workload = await openWorkload({ source, kernel, memoryBytes: 2 ** 25, print, ...spec });
    const warn = (text) => outcome.warnings.push(text);
    return Object.assign(outcome, {
      run: runWorkload(workload, { protocol, config: { cores: 2, ...config }, maxCycles, warn }),
    });
  } catch (error) {
    return Object.assign(outcome, { error });
  }
}

export const textIn = (folder, name) => readFileSync(join(folder, name), 'latin1');
