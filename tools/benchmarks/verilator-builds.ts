// Gives Verilator its best: varies one part of its settings at a time, and keeps whatever runs fastest.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../../gen/cache-folder.js';
import { buildModel, type Model } from '../../sim/cosim/model.js';
import { findCompiler } from '../../sim/cosim/verilator.js';
import { fingerprint } from '../../sim/engine/fingerprint.js';
import { timeVerilator, type Recording } from './measure.js';

export interface Setting {
  /** Verilator's own -O3. */
  readonly optimise: boolean;
  readonly compilerLevel: string;
  /** One copy of the tile's code for all tiles. */
  readonly shareCode: boolean;
  /** Profile-guided optimisation of the C++. The model outgrows the host's caches, so the layout of its code matters. */
  readonly profiled: boolean;
}

const OLDEST_PROFILING_GCC = 11;

/** Where the search starts, and what is used when there is no time for one. */
export function defaultSetting(): Setting {
  const [, gcc] = /^.*\) (\d+)\..*\n.*Free Software Foundation/.exec(findCompiler()) ?? [];
  return {
    optimise: false,
    compilerLevel: '-O2',
    shareCode: true,
    profiled: Number(gcc) >= OLDEST_PROFILING_GCC,
  };
}

const VARIATIONS: readonly Partial<Setting>[] = [{ profiled: false }];
const THOROUGH_VARIATIONS: readonly Partial<Setting>[] = [
  { compilerLevel: '-Os' },
  { compilerLevel: '-O3' },
  { optimise: true },
  { shareCode: false },
];
const FAST = ['--x-assign', 'fast', '--x-initial', 'fast', '--noassert'];

const flagsOf = ({ optimise, compilerLevel, shareCode }: Setting) => ({
  verilatorFlags: optimise ? [...FAST, '-O3'] : FAST,
  compilerFlags: [compilerLevel, '-march=native'],
  shareCode,
});

export function describeSetting(setting: Setting): string {
  const { verilatorFlags, compilerFlags, shareCode } = flagsOf(setting);
  return `verilator ${verilatorFlags.join(' ')}, C++ ${compilerFlags.join(' ')}, ${shareCode ? 'shared' : 'separate'} tile code${setting.profiled ? ', profile-guided' : ''}`;
}

type Tell = (text: string) => void;

/** A profile comes from a run of `sample`. */
export async function build(setting: Setting, sample: Recording, tell: Tell): Promise<Model> {
  const { top } = sample.recorder;
  const { verilatorFlags, compilerFlags, shareCode } = flagsOf(setting);
  const buildWith = (compiler: string[], verilator: string[] = []) =>
    buildModel(top, {
      shareCode,
      verilatorFlags: [...verilatorFlags, ...verilator],
      compilerFlags: [...compilerFlags, ...compiler],
      onBuild: () =>
        tell(`building${verilator.length > 0 ? ' for a profile' : ''}: ${describeSetting(setting)}`),
    });
  if (!setting.profiled) return buildWith([]);

  // The path is part of the flags, by which builds are cached. The flags pass through make and then the shell.
  const profile = join(cacheFolder('profiles'), fingerprint(top, describeSetting(setting)));
  const quoted = `'${profile.replaceAll("'", `'\\''`).replaceAll('$', '$$$$')}'`;
  const naming = '-fprofile-prefix-path=$(CURDIR)';
  try {
    const counting = await buildWith(
      [`-fprofile-generate=${quoted}`, naming],
      ['-LDFLAGS', '-fprofile-generate'],
    );
    await timeVerilator(counting, sample);
    return await buildWith([`-fprofile-use=${quoted}`, naming, '-Werror=missing-profile']);
  } finally {
    rmSync(profile, { recursive: true, force: true });
  }
}

export async function fastestSetting(sample: Recording, thorough: boolean, tell: Tell): Promise<Setting> {
  let best = defaultSetting();
  for (const variation of thorough ? [...VARIATIONS, ...THOROUGH_VARIATIONS] : VARIATIONS) {
    const rivals = [best, { ...best, ...variation }];
    const models = [await build(rivals[0], sample, tell), await build(rivals[1], sample, tell)];
    const speeds = [0, 0];
    for (const side of [0, 1, 0, 1, 0, 1])
      speeds[side] = Math.max(speeds[side], await timeVerilator(models[side], sample));
    tell(`${(speeds[1] / speeds[0]).toFixed(2)} times the best so far: ${describeSetting(rivals[1])}`);
    best = rivals[Number(speeds[1] > speeds[0])];
  }
  return best;
}
