import type { Command } from 'commander';
import { PAPER_PROTOCOLS } from '../../hw/protocols.js';
import { addExample } from '../cli/flags.js';
import { note } from '../cli/output.js';
import { formatList, formatTable, plainText } from '../cli/table.js';
import { judge } from '../paper/claims.js';
import { Evidence } from '../paper/evidence.js';
import { checkList, KERNELS, kernelStudy, paperPoints } from '../paper/experiments.js';
import { addStudyFlags, conduct } from '../study/conduct.js';
import { readStudyFile } from '../study/study-file.js';

function caveatFor(path: string | undefined, quick: boolean): string {
  const kernels = formatList(Object.keys(KERNELS));
  const workloads =
    path === undefined
      ? `These workloads are not the paper's: ${kernels} are small kernels that come with swel. Its docs/findings/paper.md has the results of real programs.`
      : "These workloads are from your own list, and are not the paper's runs.";
  const size = quick ? ' With --quick they are too small to judge a protocol by.' : '';
  return `${workloads}${size} The paper ran PARSEC, SPLASH-2 and NAS programs on SPARC for billions of cycles, so a claim that differs here is not thereby refuted.`;
}

async function paper(path: string | undefined, command: Command): Promise<void> {
  const { quick = false } = command.opts<{ quick?: boolean }>();
  const list = path === undefined ? kernelStudy(quick) : readStudyFile(path);
  if (path !== undefined) checkList(list, path);
  if (list.protocols.some((protocol) => !PAPER_PROTOCOLS.some((name) => name === protocol)))
    note(`protocols in ${path} has no effect here: the experiments run ${formatList(PAPER_PROTOCOLS)}`);
  if (list.plot) note(`plot in ${path} has no effect here: the page has the paper's figures`);
  await conduct(command, {
    title: list.isTitled ? list.title : "The paper's experiments",
    caveat: caveatFor(path, quick),
    points: paperPoints(list, quick),
    path,
    studyArguments: ['paper', ...(quick ? ['--quick'] : []), ...(path === undefined ? [] : ['--', path])],
    async present(results, caveat) {
      const { paperPage } = await import('../html/paper-page.js');
      const evidence = new Evidence(results.points);
      const claims = judge(evidence);
      const rows = claims.map(({ claim, verdict, ours }) => [verdict, plainText(`${claim} Here: ${ours}`)]);
      return {
        page: paperPage(results, evidence, claims, caveat),
        text: formatTable(['verdict', "the paper's claim"], [...rows, [], ['note', caveat]], 2),
        json: { claims },
      };
    },
  });
}

export function register(program: Command): void {
  const command = program
    .command('paper')
    .description("run the paper's experiments, draw its figures and test its claims")
    .argument('[list]', 'a study file that lists workloads to use in place of the built-in kernels')
    .option('--quick', 'small inputs on 4 cores: shows that it works, and proves nothing');
  addStudyFlags(command).action((path?: string) => paper(path, command));
  addExample(command, 'swel paper --out paper', 'swel paper programs.toml --out paper --slurm 100');
}
