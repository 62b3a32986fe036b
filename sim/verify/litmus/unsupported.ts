// The parts of herd's grammar that describe hardware which the chip lacks. They are refused by name.
import { quote } from '../../text/quote.js';
import type { Tokens } from './tokens.js';

/** Each pattern is tried on the next few tokens, with a space after each. */
type Features = readonly (readonly [pattern: RegExp, feature: string])[];

const ANYWHERE: Features = [
  [/^(PTE|TTD|PA) \(|^(parel1_t|PAREL1_T) :/, 'page tables'],
  [/^[Ff]ault \(/, 'faults'],
  [/^pac([di][ab])? \(/, 'pointer authentication codes'],
  [/^SS(Cap)? \(|^ssval_t :/, 'shadow stacks'],
  [/^instr : "/, 'instructions as data'],
  [/^P?\d+ : \.reg /, "a GPU's registers"],
  [/^(?!P\d+ )\S+ : -?\d|^\d\w* : \S+ : /, 'capabilities'],
  [/^(tag|TAG) \(|^(\{ )?: [a-z]|^(?!P\d+ )[A-Za-z_.$]\S* : [A-Za-z]/, 'memory tags'],
];

const AS_VALUE: Features = [
  [/^(NOP|nop) /, 'instructions as data'],
  [/^\( [a-z]\w* [:,)]/i, 'page tables'],
];

const LOOKAHEAD = 4;

/** Call where a location or a value begins. */
export function refuseUnsupported(tokens: Tokens, what: 'location' | 'value'): void {
  const next = Array.from({ length: LOOKAHEAD }, (_, ahead) => `${tokens.peek(ahead)} `).join('');
  for (const [pattern, feature] of what === 'value' ? [...ANYWHERE, ...AS_VALUE] : ANYWHERE) {
    const found = pattern.exec(next)?.[0].replaceAll(' ', '');
    if (found)
      tokens.fail(`${feature} are not supported, and the ${what} that starts ${quote(found)} needs them`);
  }
}
