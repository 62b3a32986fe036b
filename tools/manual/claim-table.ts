// The paper's claims, with the verdicts that `swel paper` gave on the training set.
import { CLAIMS } from '../../scripts/paper/claims.js';
import { markdownTable } from './markdown.js';
import { provenance, readRecorded } from './recorded.js';

export function claimTable(): string {
  const { claims = [] } = readRecorded('claims');
  const rows = CLAIMS.map(({ id, claim, section, rule }) => {
    const judged = claims.find((each) => each.id === id);
    if (!judged) throw new Error(`the claim ${id} has no recorded verdict`);
    const { verdict, ours } = judged;
    return [
      `${claim} (${section})`,
      rule,
      verdict === 'not tested' ? '' : ours,
      verdict === 'holds' ? '**holds**' : verdict,
    ];
  });
  const table = markdownTable(['the paper (section)', 'it holds if', 'here', 'verdict'], rows);
  return `${table}\n\n${provenance('claims')}`;
}
