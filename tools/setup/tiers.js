// The tiers of the tests, and what each needs beside Node. A test file's name gives its tier.

/** For each tier, the commands and files that it adds to those of the tiers before, with their Debian packages. */
const ADDED = {
  quick: {},
  tools: {
    'g++': 'g++',
    make: 'make',
    verilator: 'verilator',
    iverilog: 'iverilog',
    'riscv64-linux-gnu-gcc': 'gcc-riscv64-linux-gnu libc6-dev-riscv64-cross',
    'riscv64-linux-gnu-g++': 'g++-riscv64-linux-gnu',
    'qemu-riscv64': 'qemu-user',
  },
  system: {
    git: 'git',
    yosys: 'yosys',
    valgrind: 'valgrind',
    'riscv64-linux-gnu-gfortran': 'gfortran-riscv64-linux-gnu',
    go: 'golang-go',
    '/usr/src/linux-source-6.1.tar.xz': 'linux-source-6.1',
    flex: 'flex',
    bison: 'bison',
    bc: 'bc',
    xz: 'xz-utils',
    'qemu-system-riscv64': 'qemu-system-misc',
    chromium: 'chromium',
    munged: 'munge',
    slurmctld: 'slurmctld',
    slurmd: 'slurmd',
    sbatch: 'slurm-client',
    '/usr/share/qflow/tech/osu018/osu018_stdcells.lib': 'qflow-tech-osu018',
  },
};

export const TIERS = Object.keys(ADDED);

/** @param {string} path */
export const tierOf = (path) => /\.(tools|system)\.test\.ts$/.exec(path)?.[1] ?? 'quick';

/**
 * @param {string} tier
 * @returns {Record<string, string>}
 */
export function needsOf(tier) {
  if (!TIERS.includes(tier)) throw new Error(`the tiers are ${TIERS.join(', ')}, not ${tier}`);
  return Object.assign({}, ...Object.values(ADDED).slice(0, TIERS.indexOf(tier) + 1));
}
