import type { Command } from 'commander';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { contentKey } from '../../../gen/cache-folder.js';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import { LINE_BITS } from '../../../hw/cache/operations.js';
import { inputFor } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import { protocolName } from '../../../hw/protocols.js';
import { findProver, prove, TRACE_FILE, type Proof } from '../../../sim/formal/prover.js';
import {
  DEFAULT_BIT,
  PROOF_UNITS,
  proofBench,
  PROVED_SETTINGS,
  UNIT_NAMES,
  type UnitName,
} from '../../../sim/formal/units.js';
import { quote } from '../../../sim/text/quote.js';
import { addChipFlags, addExample, chipChoices, wholeNumber } from '../../cli/flags.js';
import { noteIdleFlag, noteIdleSettings } from '../../cli/idle.js';
import {
  checkOutputFile,
  checkOutputFolder,
  note,
  print,
  STANDARD_OUTPUT,
  writeJson,
} from '../../cli/output.js';
import { ProgressLine } from '../../cli/progress.js';
import { formatTable } from '../../cli/table.js';
import { protocolFiles } from '../../protocols/choices.js';
import { openProtocol } from '../../protocols/load.js';

/** It has every kind of unit, and the fewest virtual networks. */
const DEFAULT_PROTOCOL = 'swel';
const DEFAULT_TIMEOUT_SECONDS = 300;

type Flags = Partial<
  Record<'unit' | 'timeout' | 'bit' | 'keep' | 'json' | 'config', string> &
    Record<'faults' | 'requireProved', boolean>
>;
type UnitResult = Proof & { readonly name: UnitName; readonly claim: string; readonly fault?: string };

function unitsNamed(list: string | undefined): UnitName[] {
  const names = list?.split(',').map((text) => {
    const name = UNIT_NAMES.find((each) => each === text.trim().toLowerCase().replaceAll('_', '-'));
    if (!name) throw new InputError(`--unit cannot be ${quote(text)}: choose from ${UNIT_NAMES.join(', ')}`);
    return name;
  });
  return [...new Set(names ?? UNIT_NAMES)];
}

function rowOf({
  name,
  status,
  assertions,
  covers,
  claim,
  fault,
  reason,
  cycles,
  trace,
}: UnitResult): string[] {
  const reached = Object.values(covers).filter((at) => at !== null).length;
  const failure = `in cycle ${cycles}, ${reason}${trace ? `; see ${trace}` : ''}`;
  const detail = { proved: claim, undecided: reason!, failed: failure }[status];
  const points = Object.keys(covers).length;
  return [
    name,
    status,
    String(assertions),
    points ? `${reached} of ${points}` : '',
    fault ? `If ${fault}: ${detail}` : detail,
  ];
}

function formal(command: Command): void {
  const flags = command.opts<Flags>();
  const choices = chipChoices(command);
  const protocols = choices.protocolsGiven ? choices.protocols : ([DEFAULT_PROTOCOL] as const);
  const names = unitsNamed(flags.unit);
  const timeoutSeconds = wholeNumber('--timeout', flags.timeout, 1, 100_000) ?? DEFAULT_TIMEOUT_SECONDS;
  const bit = wholeNumber('--bit', flags.bit, 0, LINE_BITS - 1) ?? DEFAULT_BIT;
  checkOutputFile('--json', flags.json, [flags.config, ...protocolFiles(protocols)]);
  if (flags.keep !== undefined) checkOutputFolder('--keep', flags.keep);
  noteIdleFlag(command, '--seed', 'a proof is not random');
  noteIdleSettings(
    command,
    { config: choices.config, protocols },
    (key) => !PROVED_SETTINGS.test(key) && 'it changes no unit that is proved',
  );
  const yosys = findProver();

  const folder = flags.keep ?? mkdtempSync(join(tmpdir(), 'swel-formal-'));
  const progress = new ProgressLine();
  /** Most units are the same under every protocol. */
  const known = new Map<string, Proof>();
  const runs = [];
  try {
    for (const protocol of protocols.map(openProtocol)) {
      const units = names.flatMap((name): UnitResult[] => {
        progress.update(`${protocolName(protocol)}: ${name}`);
        const bench = proofBench(name, {
          protocol,
          config: inputFor(choices.config, protocol),
          bit,
          faulty: flags.faults,
        });
        if (!bench) return [];
        const [key, own] = [contentKey([...emitVerilog(bench)]), join(folder, protocolName(protocol), name)];
        const proof =
          known.get(key) ?? prove(bench, { folder: own, timeoutSeconds, trace: flags.keep !== undefined });
        known.set(key, proof);
        const { claim, fault } = PROOF_UNITS[name];
        return [{ name, ...proof, claim, fault: flags.faults ? fault.meaning : undefined }];
      });
      progress.stop();
      if (units.length === 0) note(`${protocolName(protocol)} has no ${names.join(' or ')}`);
      else if (flags.json !== STANDARD_OUTPUT)
        print(
          `${runs.length > 0 ? '\n' : ''}${protocolName(protocol)}, by Yosys ${yosys} and ABC\n\n${formatTable(['unit', 'status', 'assertions', 'covers', ''], units.map(rowOf), 5)}`,
        );
      runs.push({ protocol: protocolName(protocol), units });
    }
  } finally {
    progress.stop();
    if (flags.keep === undefined) rmSync(folder, { recursive: true, force: true });
  }
  writeJson(flags.json, { yosys, bit, runs });
  for (const status of ['failed', 'undecided']) {
    const found = new Set(
      runs.flatMap(({ units }) => units.filter((unit) => unit.status === status).map(({ name }) => name)),
    );
    if (found.size > 0)
      note(
        `${status}: ${[...found].join(', ')}${status === 'undecided' ? '; raise --timeout, or shrink the unit' : ''}`,
      );
    if (found.size > 0 && (status === 'failed' || flags.requireProved)) process.exitCode = 1;
  }
}

export function registerFormal(verify: Command): Command {
  const command = verify
    .command('formal')
    .description(`prove the RTL's units for all time, with Yosys and ABC (${DEFAULT_PROTOCOL}'s by default)`)
    .option('--unit <list>', `of ${UNIT_NAMES.join(', ')} (all)`)
    .option(
      '--timeout <seconds>',
      `leave a unit undecided after this much CPU time (${DEFAULT_TIMEOUT_SECONDS})`,
    )
    .option('--bit <n>', `the bit of a line or a word whose value is followed (${DEFAULT_BIT})`)
    .option('--faults', 'seed a fault in each unit, to see its proof fail')
    .option('--require-proved', 'fail if a unit is undecided')
    .option('--keep <dir>', `keep each unit's Verilog, scripts and logs there, and any ${TRACE_FILE}`)
    .option('--json <file>', 'write the results as JSON; - is standard output');
  addChipFlags(command).action(() => formal(command));
  return addExample(
    command,
    'swel verify formal --unit router,bus --buffer-flits 2',
    'swel verify formal --unit axi-master --faults --keep proofs',
  );
}
