// Proves the assertions of a design's Verilog for all time. Yosys makes an AIGER circuit of it, and ABC's PDR solves that.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { emitVerilog, writeFiles } from '../../gen/verilog/emit.js';
import { DesignNames } from '../../gen/verilog/names.js';
import { assertionIndex } from '../../gen/verilog/probes.js';
import { CheckFailure, InputError } from '../../hw/errors.js';
import type { Definition } from '../../hw/hdl/netlist.js';
import { instancesOf } from '../../hw/hdl/traverse.js';

export interface Proof {
  readonly status: 'proved' | 'failed' | 'undecided';
  readonly assertions: number;
  /** Each cover point, with the cycles from reset in which it can be reached, or null if it was not. */
  readonly covers: Readonly<Record<string, number | null>>;
  /** The assertion that fails, or why it is undecided. */
  readonly reason?: string;
  /** The length of the counterexample. */
  readonly cycles?: number;
  /** The path of its waveform. */
  readonly trace?: string;
}

export interface ProofOptions {
  /** It is left with the Verilog, the scripts, the logs, and a counterexample as TRACE_FILE. */
  readonly folder: string;
  /** For the assertions, and again for the cover points. */
  readonly timeoutSeconds: number;
  readonly trace?: boolean;
}

export const TRACE_FILE = 'counterexample.vcd';
const [YOSYS, ABC] = ['yosys', 'yosys-abc'];

/** The version of the Yosys on PATH. Throws an InputError with the remedy. The bundled one has no `pdr`. */
export function findProver(): string {
  const run = (command: string, ...args: string[]) =>
    spawnSync(command, args, { encoding: 'utf8', timeout: 60_000 });
  const version = /^Yosys (\d+\.\d+)/.exec(run(YOSYS, '-V').stdout ?? '')?.[1];
  if (version && run(ABC, '-c', 'quit').status === 0) return version;
  throw new InputError(
    `${version ? ABC : YOSYS} is not on PATH; install Yosys (Debian: apt-get install yosys; or conda-forge's yosys)`,
  );
}

/** Each property becomes a wire that is 1 when it fails or is reached, so that ABC's outputs have names. */
const PROPERTY_MAP = `module \\$assert (input A, input EN);
  (* keep *) wire propertyFails = EN && !A;
endmodule
module \\$cover (input A, input EN);
  (* keep *) wire propertyReached = EN && A;
endmodule
`;

/** Nothing here optimises registers: Yosys would choose a convenient value for one that has no reset. */
function yosysScript(files: readonly string[], top: string, version: string): string {
  return [
    `read_verilog -formal -nomem2reg ${files.join(' ')}`,
    `hierarchy -check -top ${top}`,
    'proc -norom',
    // From 0.37, a property is first a cell of another kind.
    ...(parseFloat(version) >= 1 || Number(version.split('.')[1]) >= 37
      ? ['async2sync', 'chformal -lower']
      : []),
    'flatten',
    'memory_collect',
    'memory_map',
    'opt_clean',
    // PDR is far quicker if it starts from what any reset leaves, with unknown bits free, than if it must reset first.
    'delete t:$initstate %co* t:$assume %i',
    'opt_clean',
    'sim -clock clock -reset reset -n 1 -w',
    'delete -port w:reset',
    "connect -nounset -set reset 1'b0",
    'techmap -map properties.v',
    'expose w:*.propertyFails w:*.propertyReached',
    'setattr -unset keep',
    'simplemap',
    'techmap',
    'setundef -undriven -anyseq',
    'aigmap',
    'opt_clean',
    'write_aiger -zinit -map circuit.map circuit.aig',
  ].join('\n');
}

function runTool(
  folder: string,
  name: string,
  command: string,
  script: string,
  timeoutSeconds?: number,
): string {
  writeFiles(folder, new Map([[name, `${script}\n`]]));
  // ABC's own limit is in CPU time, and only some of its commands have one.
  const timeout = timeoutSeconds && 1000 * (10 * timeoutSeconds + 60);
  const { stdout, stderr, status, signal } = spawnSync(command, [command === ABC ? '-f' : '-s', name], {
    cwd: folder,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    timeout,
  });
  const log = stdout + stderr;
  writeFiles(folder, new Map([[`${name}.log`, log]]));
  if (status === 0 || (timeout && signal === 'SIGTERM')) return log;
  throw new CheckFailure(
    `${command} failed (${/ERROR: (.*)/.exec(log)?.[1] ?? signal ?? `status ${status}`}); --keep DIR keeps its log`,
  );
}

type Kind = 'propertyFails' | 'propertyReached';

/** The names of one kind of property, like 'unit.assert0_queue_overflows', and ABC's commands for a circuit of just those. */
function circuitOf(folder: string, kind: Kind): { names: string[]; load: string[] } {
  const map = readFileSync(join(folder, 'circuit.map'), 'utf8');
  const outputs = [...map.matchAll(/^output (\d+) 0 (\S+)\.(\w+)$/gm)].sort(
    (a, b) => Number(a[1]) - Number(b[1]),
  );
  const others = outputs.filter((output) => output[3] !== kind).reverse();
  return {
    names: outputs.filter((output) => output[3] === kind).map(([, , name]) => name),
    load: [
      'read_aiger circuit.aig',
      'fold',
      'strash',
      ...others.map(([, i]) => `zeropo -N ${i}; removepo -N ${i}`),
    ],
  };
}

function messageOf(top: Definition, output: string): string {
  const cut = output.lastIndexOf('.') + 1;
  const place = [...instancesOf(top)].find(({ prefix }) => prefix === output.slice(0, cut));
  return place?.definition.assertions[assertionIndex(output.slice(cut))]?.message ?? output;
}

/** A proof whose cover points cannot all be reached may rest on assumptions that exclude too much, and is undecided. */
export function prove(top: Definition, { folder, timeoutSeconds, trace }: ProofOptions): Proof {
  const verilog = emitVerilog(top);
  const name = new DesignNames(top).module(top);
  writeFiles(folder, new Map([...verilog, ['properties.v', PROPERTY_MAP]]));
  runTool(folder, 'circuit.ys', YOSYS, yosysScript([...verilog.keys()], name, findProver()));
  const [safety, reachability] = [circuitOf(folder, 'propertyFails'), circuitOf(folder, 'propertyReached')];
  const [assertions, points] = [safety.names, reachability.names];
  const result = { assertions: assertions.length, covers: {} };
  const abc = (script: string, ...commands: string[]) =>
    runTool(folder, script, ABC, commands.join('\n'), timeoutSeconds);

  const log = abc('assertions.abc', ...safety.load, 'scleanup', 'scorr', 'dc2', `pdr -T ${timeoutSeconds}`);
  const [, output, frame] = /Output (\d+) of miter .* was asserted in frame (\d+)/.exec(log) ?? [];
  if (output !== undefined) {
    return {
      ...result,
      status: 'failed',
      reason: messageOf(top, assertions[Number(output)]),
      cycles: Number(frame),
      trace: trace ? writeTrace(folder, safety.load, Number(frame), timeoutSeconds) : undefined,
    };
  }
  if (!log.includes('Property proved'))
    return { ...result, status: 'undecided', reason: `neither proved nor refuted in ${timeoutSeconds} s` };

  const reached = abc('covers.abc', ...reachability.load, 'scleanup', `bmc3 -a -x -T ${timeoutSeconds}`);
  const frames = new Map(
    [...reached.matchAll(/Output +(\d+) was (?:trivially )?asserted in frame +(\d+)/g)].map(([, i, at]) => [
      Number(i),
      Number(at),
    ]),
  );
  const covers = Object.fromEntries(points.map((point, i) => [point, frames.get(i) ?? null]));
  const missed = points.filter((point) => covers[point] === null);
  if (missed.length === 0 && points.length > 0) return { ...result, covers, status: 'proved' };
  return {
    ...result,
    covers,
    status: 'undecided',
    reason: `it holds, but nothing reached ${missed.join(', ') || 'a cover point'}`,
  };
}

/** The proof's circuit has lost inputs and registers, so the counterexample is found again in the whole one. */
function writeTrace(
  folder: string,
  load: readonly string[],
  frame: number,
  timeoutSeconds: number,
): string | undefined {
  const search = `${load.join('\n')}\nbmc3 -F ${frame + 1} -T ${timeoutSeconds}\nwrite_cex -a counterexample.aiw`;
  runTool(folder, 'trace.abc', ABC, search, timeoutSeconds);
  if (!existsSync(join(folder, 'counterexample.aiw'))) return undefined;
  const replay = `script circuit.ys\nsim -clock clock -r counterexample.aiw -map circuit.map -vcd ${TRACE_FILE}`;
  runTool(folder, 'trace.ys', YOSYS, replay);
  return join(folder, TRACE_FILE);
}
