// `swel new protocol`: an editable copy of a built-in protocol.
import type { Command } from 'commander';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writeWhole } from '../../gen/write-whole.js';
import { parseInRange } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { PROTOCOL_NAMES } from '../../hw/protocols.js';
import { addExample } from '../cli/flags.js';
import { checkOutputFolder, print, writing } from '../cli/output.js';
import { shellCommand } from '../cli/shell.js';
import { checkProtocolName } from '../protocols/bundle.js';

const ROOT = fileURLToPath(new URL('.', import.meta.resolve('swel/package.json')));
const EXAMPLES = readdirSync(join(ROOT, 'examples')).filter((name) =>
  existsSync(join(ROOT, 'examples', name, 'index.ts')),
);
const SOURCES = [...PROTOCOL_NAMES, ...EXAMPLES];

const filesIn = (folder: string) =>
  new Map(
    readdirSync(folder).flatMap((file) =>
      file.endsWith('.ts') ? [[file, readFileSync(join(folder, file), 'utf8')]] : [],
    ),
  );

/** A built-in protocol's folder may define several, so its copy is told which one to export by default. */
function filesOf(name: string): Map<string, string> {
  if (EXAMPLES.includes(name)) return filesIn(join(ROOT, 'examples', name));
  const declaration = new RegExp(`export const (\\w+) = defineProtocol\\(\\{\\s*name: '${name}'`);
  const [files] = readdirSync(join(ROOT, 'hw'), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map((entry) => filesIn(join(ROOT, 'hw', entry.name)))
    .filter((each) => declaration.test(each.get('index.ts') ?? ''));
  const index = files.get('index.ts')!;
  return files.set('index.ts', `${index}\nexport default ${declaration.exec(index)![1]};\n`);
}

function newProtocol(folder: string, { from }: { from: string }): void {
  const source = String(parseInRange({ kind: 'choice', choices: SOURCES }, from, '--from'));
  if (folder === '') throw new InputError('the folder has no name: give one, as in my-protocol');
  const name = checkProtocolName(basename(resolve(folder)), folder);
  checkOutputFolder('the folder', folder);
  if (existsSync(folder) && writing('the folder', folder, () => readdirSync(folder)).length > 0)
    throw new InputError(`${folder} is not empty: name a new folder`);
  const files = filesOf(source);
  writing('the folder', folder, () => {
    mkdirSync(folder, { recursive: true });
    for (const [file, text] of files) writeWhole(join(folder, file), (draft) => writeFileSync(draft, text));
  });
  const path = isAbsolute(folder) || /^\.\.?(\/|$)/.test(folder) ? folder : `./${folder}`;
  print(
    [
      `${name} is a copy of ${source}, in ${files.size} files. To try it:`,
      `  ${shellCommand(['swel', 'run', 'producer-consumer', '--protocol', `mesi,${path}`])}`,
      `  ${shellCommand(['swel', 'verify', 'explore', '--protocol', path, '--own-lines', '0'])}`,
    ].join('\n'),
  );
}

export function register(program: Command): void {
  const parent = program.command('new').description('start something of your own: a protocol');
  const command = parent
    .command('protocol')
    .description('write an editable copy of a built-in protocol, which --protocol then takes')
    .argument('<dir>', 'a new folder, whose name becomes that of the protocol')
    .option(
      '--from <name>',
      `one of ${PROTOCOL_NAMES.join(', ')}; or an example: ${EXAMPLES.join(', ')}`,
      'mesi',
    )
    .action(newProtocol);
  for (const each of [parent, command]) addExample(each, 'swel new protocol my-mesi --from mesi');
}
