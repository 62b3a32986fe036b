// What `swel verify litmus` prints for files, in the layout of litmus7.
import type { Model } from '../../../sim/verify/litmus/consistency.js';
import type { LitmusFiles } from '../../../sim/verify/litmus/files.js';
import type { TestResult } from '../../../sim/verify/litmus/litmus.js';
import { formatNumber, plainText } from '../../cli/table.js';

const KINDS = { exists: 'Allowed', '~exists': 'Forbidden', forall: 'Required' };

export function litmus7Report(result: TestResult, protocol: string, model: Model): string {
  const { outcomes, forbidden, trials, witnesses = 0, filtered = 0, unfinished, failure } = result;
  const { quantifier, proposition, validated } = result.condition!;
  const name = plainText(result.test);
  const seen = outcomes.filter(({ count, filteredOut }) => count > 0 && !filteredOut);
  const others = trials - filtered - witnesses;
  // "Positive" counts for the condition as a whole, and a star marks what it looks out for.
  const [positive, negative] = quantifier === '~exists' ? [others, witnesses] : [witnesses, others];
  const starred = quantifier !== 'forall';
  const allowed = outcomes.filter((each) => each.allowed);
  return [
    `Test ${name} ${KINDS[quantifier]}`,
    `Histogram (${seen.length} states)`,
    ...seen.map(
      ({ outcome, count, witness }) => `${`${count}`.padEnd(6)}${witness === starred ? '*' : ':'}>${outcome}`,
    ),
    validated ? 'Ok' : 'No',
    '',
    'Witnesses',
    `Positive: ${positive}, Negative: ${negative}`,
    `Condition ${quantifier} ${proposition} is ${validated ? '' : 'NOT '}validated`,
    `Observation ${name} ${witnesses === 0 ? 'Never' : others === 0 ? 'Always' : 'Sometimes'} ${witnesses} ${others}`,
    `Protocol=${protocol}`,
    `Model=${model}, which allows ${allowed.length} states; ${allowed.filter(({ count }) => count > 0).length} seen`,
    ...(filtered > 0 ? [`Filtered=${filtered} trials`] : []),
    ...(unfinished > 0 ? [`Unfinished=${unfinished} trials`] : []),
    ...forbidden.map((outcome) => `FORBIDDEN=${outcome}`),
    ...(failure ? [`FAILED=${failure.shrunk.message}`] : []),
  ].join('\n');
}

export function filesReport({ tests, unread, skipped }: LitmusFiles): string {
  return [
    `${formatNumber(tests.length)} test${tests.length === 1 ? '' : 's'} read`,
    ...(unread.length > 0 ? [`${formatNumber(unread.length)} NOT READ`] : []),
    ...(skipped.length > 0 ? [`${formatNumber(skipped.length)} for other architectures left out`] : []),
  ].join(', ');
}
