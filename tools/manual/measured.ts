// Figures that a command of this project prints. They take minutes, so they are kept in docs/data by their command line.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { PROTOCOL_NAMES, type ProtocolName } from '../../hw/protocols.js';
import { formatList } from '../../scripts/cli/table.js';

const PATH = 'docs/data/measured.json';

interface Measurement {
  /** The last commit that had changed the hardware, the simulator or the area model. */
  readonly commit: string;
  readonly figures: unknown;
}

let stored: Record<string, Measurement> | undefined;
const all = () => (stored ??= JSON.parse(readFileSync(PATH, 'utf8')) as Record<string, Measurement>);
const used = new Set<string>();
let commitsInPart = new Set<string>();
let commit = '';
let isDue: (name: string) => boolean = () => false;

const output = (command: string, ...args: string[]) =>
  execFileSync(command, args, { encoding: 'utf8', maxBuffer: 2 ** 28, stdio: ['ignore', 'pipe', 2] }).trim();

export const swelJson = (args: readonly string[]): unknown =>
  JSON.parse(output(process.execPath, 'dist/scripts/swel.js', ...args, '--json', '-'));

/** From now on, measures again each figure whose name has `text`, unless it comes from the present sources. */
export function measureAgain(text: string): void {
  const sources = ['--', 'hw', 'sim', 'gen'];
  if (output('git', 'status', '--porcelain', ...sources))
    throw new Error(
      'commit your changes to hw, sim and gen first, so that the figures can name their commit',
    );
  commit = output('git', 'log', '-1', '--format=%h', ...sources);
  isDue = (name) => name.includes(text) && all()[name]?.commit !== commit;
}

function save(names: readonly string[]): void {
  const lines = names.toSorted().map((name) => `${JSON.stringify(name)}: ${JSON.stringify(all()[name])}`);
  writeFileSync(PATH, `{\n${lines.join(',\n')}\n}\n`);
}

/** `measure` returns undefined if it lacks an input, and then the old figures stay. */
export function measured<Figures>(name: string, measure: () => Figures | undefined): Figures {
  if (isDue(name) && !used.has(name)) {
    console.error(`Measuring: ${name}`);
    const figures = measure();
    if (figures) all()[name] = { commit, figures };
    save(Object.keys(all()));
  }
  if (!all()[name]) throw new Error(`"${name}" was never measured: run npm run docs -- --measure`);
  used.add(name);
  commitsInPart.add(all()[name].commit);
  return all()[name].figures as Figures;
}

/** The protocols that every one of these measurements has. One that is newer than they are gets no column. */
export const protocolsIn = (measurements: readonly object[]): ProtocolName[] =>
  PROTOCOL_NAMES.filter((name) => measurements.every((each) => name in each));

/** Call once every page has been made. */
export const dropUnusedMeasurements = (): void => save([...used]);

/** A table, followed by the commits at which its figures were measured. */
export const withCommits = (table: () => string) => (): string => {
  commitsInPart = new Set();
  const text = table();
  return `${text}\n\n_Measured at ${formatList([...commitsInPart].map((each) => `\`${each}\``))}._`;
};
