import type { Command } from 'commander';
import { SETTING_KEYS, SETTINGS } from '../../hw/config.js';
import { addExample, collect } from '../cli/flags.js';
import { protocolsIgnore } from '../cli/idle.js';
import { note } from '../cli/output.js';
import {
  parseOwnSetting,
  parseProtocols,
  PROTOCOL_FLAG,
  protocolArgument,
  SET_FLAG,
  splitSetting,
} from '../protocols/choices.js';
import { addStudyFlags, conduct } from '../study/conduct.js';
import { readStudyFile } from '../study/study-file.js';
import { pointsOf } from '../study/study.js';

async function sweep(path: string, command: Command): Promise<void> {
  const flags = command.opts<{ protocol?: string; set?: string[] }>();
  const given = flags.protocol === undefined ? undefined : parseProtocols(flags.protocol, '--protocol');
  const read = readStudyFile(path, given);
  const fixed = Object.fromEntries(
    (flags.set ?? [])
      .map(splitSetting)
      .map(([name, value]) => parseOwnSetting(name, value, `--set ${name}`, read.protocols))
      .map(([key, value]) => [key, [value]]),
  );
  const variants = read.variants.map((variant) => ({
    ...variant,
    settings: { ...variant.settings, ...fixed },
  }));
  const study = { ...read, variants };
  for (const key of SETTING_KEYS) {
    const isSet = [study, ...study.variants].some(({ settings }) => key in settings);
    const reason = isSet && protocolsIgnore(key, study.protocols);
    if (reason) note(`${SETTINGS[key].flag} in ${path} has no effect here: ${reason}`);
  }
  await conduct(command, {
    title: study.title,
    points: pointsOf(study),
    plot: study.plot,
    path,
    studyArguments: [
      'sweep',
      ...(given ? [`--protocol=${given.map(protocolArgument).join(',')}`] : []),
      ...(flags.set ?? []).map((text) => `--set=${text}`),
      '--',
      path,
    ],
  });
}

export function register(program: Command): void {
  const command = program
    .command('sweep')
    .description('run a study that crosses workloads with protocols and settings')
    .argument('<study>', 'a TOML or JSON file, as in: workloads = ["fft"] and l1-size = ["8KiB", "32KiB"]')
    .option(PROTOCOL_FLAG[0], `in place of the study's: ${PROTOCOL_FLAG[1]}`)
    .option(...SET_FLAG, collect);
  addStudyFlags(command).action((path: string) => sweep(path, command));
  addExample(
    command,
    'swel sweep study.toml --out results',
    'swel sweep study.toml --out results --slurm 50 --sbatch=--time=2:00:00',
  );
}
