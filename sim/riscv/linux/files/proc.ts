// The files of /proc that programs commonly read, in the formats of proc(5).
import { PAGE_BYTES } from '../../../../hw/cache/operations.js';
import type { RunContext } from '../../../harness/workload.js';
import { toProgramPath } from '../../host/paths.js';
import { type AddressSpace, type Mapping, pagesFor, Protection, STACK_END_PAGE } from '../address-space.js';
import type { Clock } from '../clock.js';
import type { Launch } from '../launch.js';
import { CLOCK_TICKS_PER_SECOND, ISA, KERNEL, MEMORY_BYTES, START_SECONDS, USER_ID } from '../machine.js';
import type { Scheduler } from '../scheduler.js';
import { MAX_THREAD_NAME_BYTES, PROCESS_ID, type Thread } from '../thread.js';
import type { Descriptors } from './descriptors.js';
import { Epoll } from './epoll.js';
import type { FileSystem } from './file-system.js';
import { lastPathOf, type Node } from './nodes.js';
import { type Contents, fileOf, folderOf, GeneratedFile, linkTo, MagicLink } from './provided.js';
import { EventCounter } from './streams.js';

/** What the files tell of. */
export interface ProcSubject {
  readonly context: RunContext;
  readonly launch: Launch;
  readonly clock: Clock;
  readonly scheduler: Scheduler;
  readonly space: AddressSpace;
  readonly files: FileSystem;
  readonly descriptors: Descriptors;
  readonly heapStart: number;
  readonly heapEnd: number;
  readonly mainThread: Thread;
  readonly caller: Thread;
}

const STAT_FIELDS = 52;
const MAPS_NAME_COLUMN = 73;

const lines = (all: readonly string[]) => all.map((line) => `${line}\n`).join('');
const kibibytes = (pages: number) => `${`${(pages * PAGE_BYTES) / 1024}`.padStart(8)} kB`;
const terminated = (texts: readonly string[]) =>
  Buffer.from(texts.map((text) => `${text}\0`).join('')).toString('latin1');
const ticksOf = ({ context }: ProcSubject, cycles: number) =>
  Math.floor((cycles * CLOCK_TICKS_PER_SECOND) / context.clockHz);

/** In pages. */
function sizesOf({ space }: ProcSubject) {
  const pagesWith = (protection: number) =>
    space
      .overlapping(0, STACK_END_PAGE)
      .reduce(
        (sum, each) => sum + ((each.protection & protection) === protection ? each.end - each.first : 0),
        0,
      );
  return { all: pagesWith(0), code: pagesWith(Protection.Execute), data: pagesWith(Protection.Write) };
}

function mapsLine(process: ProcSubject, { first, end, protection, backing }: Mapping): string {
  const hex = (value: number) => value.toString(16).padStart(8, '0');
  const flags = [...'rwx'].map((letter, bit) => ((protection >> bit) & 1 ? letter : '-')).join('');
  const offset = backing?.path ? first * PAGE_BYTES - backing.fileAddress : 0;
  const isHeap = first < pagesFor(process.heapEnd) && end > pagesFor(process.heapStart);
  const name = backing?.path ?? (first >= process.space.stackStartPage ? '[stack]' : isHeap ? '[heap]' : '');
  const line = `${hex(first * PAGE_BYTES)}-${hex(end * PAGE_BYTES)} ${flags}${backing?.shared ? 's' : 'p'} ${hex(offset)} 00:00 0 `;
  return name ? line.padEnd(MAPS_NAME_COLUMN) + name.replaceAll('\n', '\\012') : line;
}

function stat(process: ProcSubject, thread: Thread, cpuCycles: number): string {
  /** By their numbers in proc(5). */
  const fields: Record<number, number | string | undefined> = {
    1: thread.id,
    2: `(${thread.name})`,
    3: thread.wait ? 'S' : 'R',
    4: 1,
    5: PROCESS_ID,
    6: PROCESS_ID,
    8: -1,
    10: process.space.firstTouches,
    14: ticksOf(process, cpuCycles),
    18: 20,
    20: process.scheduler.threads.size,
    23: sizesOf(process).all * PAGE_BYTES,
    24: process.space.residentPages,
    25: `${2n ** 64n - 1n}`,
    39: thread.core,
    47: process.heapStart,
  };
  return `${Array.from({ length: STAT_FIELDS }, (_, i) => fields[i + 1] ?? 0).join(' ')}\n`;
}

function status(process: ProcSubject, thread: Thread): string {
  const { space, scheduler, context, files } = process;
  const { all, data } = sizesOf(process);
  const stackPages = STACK_END_PAGE - space.stackStartPage;
  const ids = new Array<number>(4).fill(USER_ID).join('\t');
  const fields = {
    Name: thread.name,
    Umask: files.umask.toString(8).padStart(4, '0'),
    State: thread.wait ? 'S (sleeping)' : 'R (running)',
    Tgid: PROCESS_ID,
    Pid: thread.id,
    PPid: 1,
    TracerPid: 0,
    Uid: ids,
    Gid: ids,
    VmPeak: kibibytes(space.peakMappedPages),
    VmSize: kibibytes(all),
    VmHWM: kibibytes(space.peakResidentPages),
    VmRSS: kibibytes(space.residentPages),
    VmData: kibibytes(data - stackPages),
    VmStk: kibibytes(stackPages),
    VmSwap: kibibytes(0),
    Threads: scheduler.threads.size,
    Cpus_allowed_list: thread.affinity ? [...thread.affinity].join(',') : `0-${context.cores - 1}`,
    Mems_allowed_list: 0,
  };
  return lines(Object.entries(fields).map(([name, value]) => `${name}:\t${value}`));
}

function descriptorLink({ files }: ProcSubject, node: Node): MagicLink {
  if (node.isPipe) return new MagicLink(`pipe:[${files.inodeOf(node)}]`, node);
  if (node instanceof Epoll) return new MagicLink('anon_inode:[eventpoll]', node);
  if (node instanceof EventCounter) return new MagicLink('anon_inode:[eventfd]', node);
  return new MagicLink(lastPathOf(node), node);
}

/** Of one thread or, without one, of the whole process. */
function taskContents(process: ProcSubject, only?: Thread): Contents {
  const { launch, space, scheduler, descriptors, files } = process;
  const thread = only ?? process.mainThread;
  return {
    cmdline: fileOf(() => terminated(launch.argv)),
    comm: () =>
      new GeneratedFile(
        () => `${thread.name}\n`,
        (text) => (thread.name = text.split('\0')[0].slice(0, MAX_THREAD_NAME_BYTES)),
      ),
    cwd: () => descriptorLink(process, files.view.workingFolder),
    environ: fileOf(() => terminated(launch.env)),
    exe: linkTo(toProgramPath(launch.path)),
    fd: folderOf(() =>
      Object.fromEntries(
        descriptors.all().map(([number, { node }]) => [number, () => descriptorLink(process, node)]),
      ),
    ),
    maps: fileOf(() => lines(space.overlapping(0, STACK_END_PAGE).map((each) => mapsLine(process, each)))),
    stat: fileOf(() => stat(process, thread, scheduler.cpuCycles(only))),
    statm: fileOf(() => {
      const { all, code, data } = sizesOf(process);
      return `${all} ${space.residentPages} 0 ${code} 0 ${data} 0\n`;
    }),
    status: fileOf(() => status(process, thread)),
  };
}

export function procContents(process: ProcSubject): Contents {
  const { context, clock, scheduler, space } = process;
  const perCore = (textOf: (core: number) => string) =>
    Array.from({ length: context.cores }, (_, core) => textOf(core));
  const tasks = () =>
    Object.fromEntries(
      [...scheduler.threads].map((each) => [each.id, folderOf(() => taskContents(process, each))]),
    );
  const idleCycles = () => context.cores * clock.now() - scheduler.cpuCycles();
  const runnable = () => scheduler.threads.size - scheduler.blocked.size;
  const times = (busyCycles: number, cycles: number) =>
    `${ticksOf(process, busyCycles)} 0 0 ${ticksOf(process, Math.max(cycles - busyCycles, 0))} 0 0 0 0 0 0`;
  return {
    [PROCESS_ID]: folderOf(() => ({ ...taskContents(process), task: folderOf(tasks) })),
    self: linkTo(`${PROCESS_ID}`),
    'thread-self': linkTo(`${PROCESS_ID}/task/${process.caller.id}`),
    cpuinfo: fileOf(() => lines(perCore((core) => `processor\t: ${core}\nisa\t\t: ${ISA}\n`))),
    loadavg: fileOf(() => `0.00 0.00 0.00 ${runnable()}/${scheduler.threads.size} ${PROCESS_ID}\n`),
    meminfo: fileOf(() => {
      const all = MEMORY_BYTES / PAGE_BYTES;
      const free = all - space.residentPages;
      const pages = {
        MemTotal: all,
        MemFree: free,
        MemAvailable: free,
        Buffers: 0,
        Cached: 0,
        SwapTotal: 0,
        SwapFree: 0,
      };
      return lines(Object.entries(pages).map(([name, count]) => `${name}:`.padEnd(16) + kibibytes(count)));
    }),
    stat: fileOf(() =>
      lines([
        `cpu  ${times(scheduler.cpuCycles(), context.cores * clock.now())}`,
        ...perCore((core) => `cpu${core} ${times(scheduler.busyCycles(core), clock.now())}`),
        `btime ${START_SECONDS}`,
        `procs_running ${runnable()}`,
      ]),
    ),
    uptime: fileOf(
      () =>
        `${[clock.now(), Math.max(idleCycles(), 0)].map((cycles) => (cycles / context.clockHz).toFixed(2)).join(' ')}\n`,
    ),
    version: fileOf(() => `Linux version ${KERNEL.release} (swel) ${KERNEL.version}\n`),
  };
}
