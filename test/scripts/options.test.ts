// Every option that is accepted is used, refused, or said to have no effect. A new option fails here until it is one of these.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import ts from 'typescript';
import { describe, expect, test, vi } from 'vitest';
import { countStorage } from '../../gen/storage/count.js';
import { SETTING_KEYS, SETTINGS } from '../../hw/config.js';
import { buildChip as buildAnyChip } from '../../hw/chip.js';
import { definitionOf } from '../../hw/protocols.js';
import { addWorkloadFlags, workloadChoices } from '../../scripts/cli/flags.js';
import { heeds } from '../../scripts/cli/idle.js';
import { COUNTED } from '../../scripts/commands/storage/command.js';
import { OPTIONS_OF } from '../../scripts/library-checks.js';
import * as library from '../../scripts/library.js';
import { readStudyFile } from '../../scripts/study/study-file.js';
import { shapesTheChip } from '../../sim/harness/own-config.js';
import { SPEC_KEYS } from '../../sim/workloads/open.js';
import { WORKLOAD_OPTIONS } from '../../sim/workloads/options.js';
import { scratchFile, scratchFolder } from '../support/scratch-files.js';

const { buildChip, configure, openWorkload, PROTOCOL_NAMES, PROTOCOLS, runWorkload } = library;
const SMALL = { cores: 2, l2BankSizeBytes: 4096 };
const TRACE = '0 w 100\n1 r 100\n0 r 164\n1 w 1000\n';
const openTrace = (options) => openWorkload({ source: scratchFile(TRACE), ...options });
const figuresOf = (run) => ({ ...run, hostSeconds: 0 });

/** `object`, which adds to `keys` each key that is read. */
const watched = (object, keys) => new Proxy(object, { get: (_, key) => (keys.add(key), object[key]) });

describe('the library', () => {
  const mine = () => ({ ...PROTOCOLS.mesi(configure(SMALL)), name: 'mine' });

  test("a protocol object takes config's settings outside the chip, and refuses another chip", async () => {
    const workload = await openTrace();
    const config = { ...SMALL, dramLatencyCycles: 77, clockGhz: '2' };
    const [builtIn, own] = ['mesi', mine()].map((protocol) =>
      figuresOf(runWorkload(workload, { protocol, config })),
    );
    expect(own).toEqual({ ...builtIn, protocol: 'mine' });
    const other = /mine was made with l1Ways 4, but config has 8/;
    expect(() => runWorkload(workload, { protocol: mine(), config: { l1Ways: '8' } })).toThrow(other);
    expect(() => buildChip(configure({ ...SMALL, l1Ways: 8, l1iWays: 4 }), mine())).toThrow(other);
    expect(() => runWorkload(workload, { protocol: 'mesi', chip: {} })).toThrow(
      'chip is for a protocol of your own',
    );
  });

  test('a misspelt or misplaced option is refused', async () => {
    const workload = await openTrace();
    const run = (options) => () => runWorkload(workload, { protocol: 'mesi', ...options });
    expect(run({ maxCycle: 5 })).toThrow('runWorkload has no option "maxCycle"; did you mean maxCycles?');
    expect(run({ cores: 4 })).toThrow('give runWorkload config: { cores }');
    expect(run({ dramLatencyCycles: 600 })).toThrow('config: { dramLatencyCycles }');
    expect(() => new library.Engine(undefined, { wach: {} })).toThrow('did you mean watch?');
    await expect(openTrace({ addressspace: 'private' })).rejects.toThrow('did you mean addressSpace?');
    await expect(openTrace({ workingFolder: '.' })).rejects.toThrow('workingFolder is for RISC-V programs');
    await expect(library.buildModel(undefined, { flags: [] })).rejects.toThrow('has no option "flags"');
    await expect(library.cosimulate(undefined, undefined, { seed: 1 })).rejects.toThrow(
      'has no option "seed"',
    );
  });

  const membersOf = (places) =>
    places.flatMap((place) => {
      const [file, name] = place.split(' ');
      const text = readFileSync(new URL(`../../sim/${file}.ts`, import.meta.url), 'utf8');
      const { statements } = ts.createSourceFile(file, text, ts.ScriptTarget.Latest);
      return statements.find((each) => each.name?.text === name).members.map((member) => member.name.text);
    });
  const MEASURE = 'harness/measure-options MeasureOptions';

  test.each([
    [
      ['harness/run RunOptions', 'harness/machine MachineOptions', 'harness/dram-timing DramHooks', MEASURE],
      OPTIONS_OF.runWorkload,
    ],
    [['cosim/model BuildOptions'], OPTIONS_OF.buildModel],
    [['cosim/cosimulate CosimOptions'], OPTIONS_OF.cosimulate],
    [['engine/engine EngineOptions', 'engine/simulator SimulatorOptions'], OPTIONS_OF.Engine],
    [
      [
        'workloads/options WorkloadSpec',
        'riscv/options ProgramOptions',
        'riscv/region/options RegionOptions',
        'riscv/kernel/options KernelOptions',
        'riscv/linux/scheduling SchedulingOptions',
        'workloads/traces/options TraceOptions',
        'workloads/mix/options MixOptions',
        MEASURE,
      ],
      SPEC_KEYS,
    ],
  ])('the options let through are those of %j', (places, known) => {
    expect(known.toSorted()).toEqual(membersOf(places).sort());
  });
});

/** A value for each option of a workload. Those of programs have their effects tested with the programs. */
// prettier-ignore
const VALUES = {
  param: 'size=1', 'warm-up': '2', profile: true, serial: true, 'trace-format': 'dinero', columns: '-,op,address',
  'address-base': '10', 'address-space': 'private', env: 'A=1', region: 'whole', 'region-begin': 'f', 'region-end': 'g',
  sysroot: '/', 'stack-size': '1MiB', 'allow-folder': '/', kernel: '/Image', initrd: '/files.cpio', append: 'quiet', memory: '64MiB', 'boot-log': true,
  'skip-instructions': '1', 'max-instructions': '2', interval: '100',
  'every-region': true, scheduler: 'pinned', 'time-slice': '5', 'migrate-every': '5', restart: 'false', 'weighted-speedup': true,
};

describe.each(WORKLOAD_OPTIONS)('--$flag', ({ flag, field, kinds, flagOnly }) => {
  const specOf = (source) => {
    const words = VALUES[flag] === true ? [] : [VALUES[flag]];
    const command = addWorkloadFlags(new Command().exitOverride());
    return workloadChoices(command.parse([source, `--${flag}`, ...words], { from: 'user' })).spec;
  };

  test('changes the run of a trace, or is refused for one', async () => {
    const source = scratchFile(TRACE);
    const outcome = (spec) =>
      openWorkload(spec).then(
        (workload) => figuresOf(runWorkload(workload, { protocol: 'mesi', config: SMALL })),
        ({ message }) => message,
      );
    const changed = await outcome(specOf(source));
    if (kinds.includes('trace')) expect(changed).not.toEqual(await outcome({ source }));
    else expect(changed).toContain(`--${flag} is for `);
  });

  if (!flagOnly)
    test('means the same in a study, which refuses it for another kind of workload', () => {
      const folder = scratchFolder({ trace: TRACE, program: '\x7fELF', 'module.js': '' });
      for (const [kind, source] of Object.entries({
        trace: './trace',
        program: './program',
        module: 'module.js',
        'built-in': 'fft',
      })) {
        const workloads = [
          { source: kind === 'built-in' ? source : join(folder, source), [flag]: VALUES[flag] },
        ];
        const read = () => readStudyFile(scratchFile(JSON.stringify({ workloads }))).workloads[0].spec[field];
        if (kinds.includes(kind)) expect(read()).toEqual(specOf(source)[field]);
        else expect(read).toThrow(`${flag} is not for a ${kind} workload`);
      }
    });
});

describe('a setting', () => {
  test.each(PROTOCOL_NAMES)(
    "of the chip is read by %s's hardware, unless it is for other protocols",
    (protocol) => {
      const read = new Set();
      const config = watched(configure({ ...SMALL, storeBufferEntries: 1 }), read);
      buildAnyChip(config, definitionOf(protocol).build(config));
      const heeded = SETTING_KEYS.filter((key) => shapesTheChip(key) && heeds(protocol, key));
      expect(SETTING_KEYS.filter((key) => read.has(key))).toEqual(heeded);
    },
  );

  /** Far from its default. */
  const otherValue = (key) => {
    const { range } = SETTINGS[key];
    const usual = configure()[key];
    if (range.kind === 'choice') return range.choices.find((choice) => choice !== usual);
    return 2 * usual <= range.max && usual > 0 ? 2 * usual : range.max;
  };

  test('outside the chip changes a run', async () => {
    const lines = Array.from(
      { length: 60 },
      (_, i) => `${i % 2} ${'wrri'[(i >> 1) % 4]} 0x${(64 * (i % 3)).toString(16)}`,
    );
    const workload = await openWorkload({ source: scratchFile(lines.join('\n')) });
    const run = (config) => ({
      ...figuresOf(runWorkload(workload, { protocol: 'rswel', config })),
      config: 0,
    });
    const base = { ...SMALL, dramBandwidth: 1 };
    const usual = run(base);
    const idle = SETTING_KEYS.filter((key) => !shapesTheChip(key)).filter(
      (key) => JSON.stringify(run({ ...base, [key]: otherValue(key) })) === JSON.stringify(usual),
    );
    expect(idle).toEqual([]);
  });

  test('changes the count of bits if swel storage does not call it idle', () => {
    const counts = (input) => {
      const config = configure({ ...configure({ storeBufferEntries: 1 }), ...input });
      return JSON.stringify(PROTOCOL_NAMES.map((protocol) => countStorage(config, protocol)));
    };
    const usual = counts({});
    expect(SETTING_KEYS.filter((key) => counts({ [key]: otherValue(key) }) !== usual)).toEqual(COUNTED);
  });
});

describe('a command', () => {
  /** Runs it from the build, in this process, until it ends or refuses its input. */
  async function runCommand(file, args) {
    const program = new Command().exitOverride();
    const { href } = new URL(`dist/scripts/commands/${file}.js`, new URL('../..', import.meta.url));
    (await import(href)).register(program);
    const [command] = program.commands;
    const read = new Set();
    const values = command.opts();
    command.opts = () => watched(values, read);
    let notes = '';
    const spies = [process.stdout, process.stderr].map((stream) =>
      vi
        .spyOn(stream, 'write')
        .mockImplementation((text) => (stream === process.stderr && (notes += text), true)),
    );
    vi.stubEnv('SWEL_VERILATOR', join(scratchFolder(), 'none'));
    await program
      .parseAsync([command.name(), ...args], { from: 'user' })
      .catch((error) => (notes += error.message));
    spies.forEach((spy) => spy.mockRestore());
    vi.unstubAllEnvs();
    process.exitCode = undefined;
    return {
      notes,
      unread: command.options.filter((option) => !read.has(option.attributeName())).map(({ long }) => long),
    };
  }

  const study = (text) => scratchFile(`workloads = "private"\n${text}`);
  const reportOnly = () => ['--out', scratchFolder(), '--report-only', '--release', 'none'];
  // Each is made to stop before its long work. The notes that it must give follow its arguments.
  const CASES = {
    'run/command': () => [
      [scratchFile(''), '--protocol', 'mesi', '--period', '9', '--mesi-hops', '4', '--consistency', 'tso'],
      ['--consistency', '--period'],
    ],
    'cosim/command': () => [
      ['private', '--profile', '--link-energy', '0', '--dram-latency', '9'],
      ['--profile', '--link-energy'],
    ],
    'storage/command': () => [
      ['--seed', '2', '--l1-ways', '8', '--l2-latency', '9'],
      ['--seed', '--l2-latency'],
    ],
    'area/command': () => [
      [
        '--liberty',
        scratchFile(''),
        '--seed',
        '2',
        '--dram-latency',
        '9',
        '--l2-latency',
        '9',
        '--banish-after',
        '1',
      ],
      ['--seed', '--dram-latency', '--banish-after'],
    ],
    'verilog/command': () => [
      [
        '--out',
        scratchFolder({ 'files.f/in-the-way': '' }),
        '--cores',
        '2',
        '--l2-bank-size',
        '4KiB',
        '--epoch',
        '99',
      ],
      ['--epoch'],
    ],
    sweep: () => [[study('protocols = "mesi"\nperiod = [1, 2]'), ...reportOnly()], ['period']],
    paper: () => [[study('protocols = "all"'), '--quick', ...reportOnly()], ['protocols']],
    'kernel/command': () => [['--out', scratchFolder(), '--option', '?'], []],
    network: () => [['--html', scratchFolder()], []],
    workloads: () => [[], []],
    doctor: () => [['--json', scratchFolder()], []],
  };

  test('has a case here, but for those with subcommands, which have tests of their own', () => {
    const source = readFileSync(new URL('../../scripts/swel.ts', import.meta.url), 'utf8');
    const files = [...source.matchAll(/\(\) => import\('\.\/commands\/(.*)\.js'\)/g)].map(([, file]) => file);
    expect(files.sort()).toEqual([...Object.keys(CASES), 'verify/command', 'new'].sort());
  });

  test.each(Object.keys(CASES))('%s reads every flag, and names those that have no effect', async (file) => {
    const [args, idle] = CASES[file]();
    const { notes, unread } = await runCommand(file, args);
    expect([...notes.matchAll(/^swel: (\S+) .*has no effect here/gm)].map(([, flag]) => flag)).toEqual(idle);
    expect(unread, notes).toEqual([]);
  });
});
