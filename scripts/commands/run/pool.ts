// Runs one workload under several protocols, on worker threads. That also leaves this thread free to hear Ctrl-C.
import { availableParallelism } from 'node:os';
import type { Piscina } from 'piscina';
import { InputError } from '../../../hw/errors.js';
import { protocolName } from '../../../hw/protocols.js';
import { runsPrograms } from '../../../sim/workloads/open.js';
import { INTERRUPTED_STATUS, note } from '../../cli/output.js';
import { ProgressLine } from '../../cli/progress.js';
import { withWorkers } from '../../cli/workers.js';
import type { Job, News, Order, Outcome, Status } from './job.js';

export interface Comparison<Run> {
  readonly runs: Run[];
  /** One line for each distinct failure. The runs that did not fail are kept. */
  readonly failures: string[];
  readonly interrupted: boolean;
}

const REDRAW_MS = 250;

/** Shows the jobs' warnings once each, and their progress on one line. */
class JobMonitor {
  readonly line = new ProgressLine();
  private readonly warned = new Set<string>();
  private readonly running = new Map<string, Status>();
  private readonly ended = new Set<string>();
  private readonly timer = setInterval(() => this.redraw(), REDRAW_MS);

  constructor(private readonly jobs: number) {}

  hear(news: News): void {
    if ('warning' in news) this.warn(news.warning);
    else if (!this.ended.has(news.protocol)) this.running.set(news.protocol, news.status);
  }

  end(protocol: string, warnings: readonly string[]): void {
    for (const warning of warnings) this.warn(warning);
    this.running.delete(protocol);
    this.ended.add(protocol);
  }

  close(): void {
    clearInterval(this.timer);
    this.line.stop();
  }

  private warn(warning: string): void {
    if (this.warned.has(warning)) return;
    this.warned.add(warning);
    this.line.stop();
    note(warning);
  }

  private redraw(): void {
    const done = [...this.running.values()].reduce(
      (sum, { fraction }) => sum + (fraction ?? NaN),
      this.ended.size,
    );
    const text = [...this.running].map(([protocol, status]) => `${protocol} ${status.text}`).join(', ');
    this.line.update(text || 'getting ready', text && done ? done / this.jobs : undefined);
  }
}

function failuresOf(orders: readonly Order[], outcomes: readonly Outcome<unknown>[]): string[] {
  const protocols = new Map<string, string[]>();
  outcomes.forEach(({ failure }, i) => {
    if (failure?.badInput) throw new InputError(failure.message);
    if (failure)
      protocols.set(failure.message, [
        ...(protocols.get(failure.message) ?? []),
        protocolName(orders[i].protocol),
      ]);
  });
  return [...protocols].map(([failure, names]) => `under ${names.join(', ')}: ${failure}`);
}

/** The orders differ in their protocol. The first Ctrl-C ends them with the figures so far, and a second ends all. */
export async function compare<Run>(
  worker: URL,
  orders: readonly Order[],
  threads = availableParallelism(),
): Promise<Comparison<Run>> {
  const programs = runsPrograms(orders[0].spec) ? await import('../../../sim/riscv/program.js') : undefined;
  const host = programs?.shareHost();

  const stop = new Int32Array(new SharedArrayBuffer(4));
  let interrupted = false;
  const interrupt = () => {
    interrupted = true;
    Atomics.store(stop, 0, 1);
  };
  process.once('SIGINT', interrupt);
  const monitor = new JobMonitor(orders.length);
  const size = Math.min(threads, orders.length);
  const runAll = (pool: Piscina<Job, Outcome<Run>>) => {
    pool.on('message', (news: News) => monitor.hear(news));
    const shared = { stop, lastLine: monitor.line.lastLine };
    const outcomes: Outcome<Run>[] = [];
    const waiting = orders.entries();
    const takeTurns = async () => {
      for (const [i, order] of waiting) {
        const job = { ...order, ...shared, spec: { ...order.spec, host }, showOutput: i === 0 };
        const outcome = (outcomes[i] = await pool.run(job));
        monitor.end(protocolName(order.protocol), outcome.warnings);
        if (outcome.failure?.badInput) Atomics.store(stop, 0, 1);
      }
    };
    return Promise.all(Array.from({ length: size }, takeTurns))
      .then(() => outcomes)
      .finally(() => Atomics.store(stop, 0, 1));
  };
  try {
    const outcomes = await withWorkers(worker, size, runAll);
    return {
      runs: outcomes.flatMap(({ run }) => (run ? [run] : [])),
      failures: failuresOf(orders, outcomes),
      interrupted,
    };
  } finally {
    monitor.close();
    process.off('SIGINT', interrupt);
    if (host) programs?.commitFiles(host);
  }
}

/** Tells of the failures, and sets the exit status. */
export function conclude({ failures, interrupted }: Omit<Comparison<unknown>, 'runs'>): void {
  for (const failure of failures) note(failure);
  if (failures.length > 0) process.exitCode = 1;
  else if (interrupted) process.exitCode = INTERRUPTED_STATUS;
}
