#!/usr/bin/env node
// The `swel` command: picks the subcommand, and turns errors into one line and an exit status.
import { Command, CommanderError } from 'commander';
import { CheckFailure, InputError } from '../hw/errors.js';
import { delayOptimizer } from './cli/optimizer.js';
import { keepQuietOnClosedPipes, note } from './cli/output.js';
import { VERSION } from './cli/version.js';

/** Each module exports `register`. Only the one that is asked for is loaded. */
const COMMANDS: Record<string, () => Promise<{ register(program: Command): void }>> = {
  run: () => import('./commands/run/command.js'),
  workloads: () => import('./commands/workloads.js'),
  kernel: () => import('./commands/kernel/command.js'),
  network: () => import('./commands/network.js'),
  verilog: () => import('./commands/verilog/command.js'),
  cosim: () => import('./commands/cosim/command.js'),
  storage: () => import('./commands/storage/command.js'),
  area: () => import('./commands/area/command.js'),
  verify: () => import('./commands/verify/command.js'),
  sweep: () => import('./commands/sweep.js'),
  paper: () => import('./commands/paper.js'),
  new: () => import('./commands/new.js'),
  doctor: () => import('./commands/doctor.js'),
};

function usageError(text: string): string {
  const line = text
    .replace(/^error: /, '')
    .trim()
    .replaceAll('\n', ' ');
  const mayBeForProgram = /^unknown option '[^']*'$/.test(line) && ['run', 'cosim'].includes(process.argv[2]);
  return mayBeForProgram ? `${line}; put -- before a program's own arguments` : line;
}

function exitStatusFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const expected = error instanceof InputError || error instanceof CheckFailure;
  const message = error instanceof Error ? error.message : String(error);
  if (process.env.SWEL_DEBUG) console.error(error);
  else note(expected ? message : `internal error: ${message} (set SWEL_DEBUG=1 to see where)`);
  return error instanceof InputError ? 2 : 1;
}

delayOptimizer();
keepQuietOnClosedPipes();
const program = new Command('swel')
  .description(
    'The SWEL and MESI cache coherence protocols as RTL: simulate them, emit Verilog, estimate area.',
  )
  .version(VERSION)
  .exitOverride()
  .configureHelp({ helpWidth: Math.min(100, process.stdout.columns || 100) })
  .configureOutput({
    outputError: (text) => note(usageError(text)),
  })
  .addHelpText('after', '\nExample:\n  swel run producer-consumer --protocol mesi,swel');
try {
  const asked = process.argv[2] ?? '';
  if (asked === 'run')
    (await import('./cli/workers.js')).startEarly(new URL('./commands/run/worker.js', import.meta.url));
  const loaders = Object.hasOwn(COMMANDS, asked) ? [COMMANDS[asked]] : Object.values(COMMANDS);
  for (const load of loaders) (await load()).register(program);
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitStatusFor(error);
}
