// Finds the address that a user means.
import { InputError } from '../../hw/errors.js';
import type { Execution } from '../harness/workload.js';
import { quote } from '../text/quote.js';

const NUMBER = /^(0x[\da-f]+|\d+)$/i;

/** Hexadecimal without 0x will do too, as in a trace, unless it is all digits or a symbol has that name. */
export function resolveAddress(text: string, execution: Execution): bigint {
  const [, base, offset = '0'] = /^(.*?)(?:\s*\+\s*(0x[\da-f]+|\d+))?$/is.exec(text.trim()) ?? [];
  const start = NUMBER.test(base)
    ? base
    : (execution.addressOf?.(base) ?? (/^[\da-f]+$/i.test(base) ? `0x${base}` : undefined));
  if (start === undefined)
    throw new InputError(
      `--story ${quote(text)} is no address, and no symbol or array of this workload: give an address such as 0x10000040`,
    );
  const address = BigInt(start) + BigInt(offset);
  if (address >= 2n ** 64n)
    throw new InputError(`--story ${quote(text)} has over 64 bits: check the address`);
  return address;
}

/** In a mix, an address comes after its program's name and a colon. */
export function resolveProgram(
  text: string,
  whole: Execution,
): { text: string; execution: Execution; firstCore: number } {
  const { programs } = whole;
  if (!programs) return { text, execution: whole, firstCore: 0 };
  const program = programs.find(({ name }) => text.startsWith(`${name}:`));
  if (!program)
    throw new InputError(
      `--story ${quote(text)} names no program of the mix: write it as in ${quote(`${programs[0].name}:${text}`)}`,
    );
  const { name, execution, partition } = program;
  return { text: text.slice(name.length + 1), execution, firstCore: partition.firstCore };
}
