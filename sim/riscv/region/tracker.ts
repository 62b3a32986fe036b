import type { Breakpoints } from '../breakpoints.js';
import type { Process } from '../linux/process.js';
import type { Thread } from '../linux/thread.js';
import { linkNameOf } from '../symbols.js';
import { Concurrency } from './concurrency.js';
import { HOOKS, type Mark } from './markers.js';
import type { Bounds } from './options.js';

/** Whether a program that has had so many threads, its first included, or regions, goes on to have another. */
export type Foresight = (what: 'threads' | 'regions', soFar: number) => boolean;

/** With more of the default region than this on one thread, the user is told. */
const MAX_SERIAL_SHARE = 1 / 5;

/** Follows where a running program is with respect to its region. */
export class RegionTracker {
  /** Between two regions that are timed, the program stays on the chip. */
  phase: 'before' | 'inside' | 'between' | 'after';
  /** How often a region has begun, or has been reset. */
  beginnings = 0;
  private concurrency: Concurrency;
  private functions = { begin: new Array<number>(), end: new Array<number>() };
  private readonly hooks = new Map<number, Mark>();
  /** The kind of marker that began the region, and those that have begun something within it. */
  private opener?: Mark['kind'];
  private readonly nested = new Set<Mark['kind']>();
  private threadsAtEnd = Infinity;
  /** It was ended from outside. */
  private cutShort = false;

  constructor(
    private readonly process: Process,
    readonly bounds: Bounds,
    private readonly hasMore: Foresight,
  ) {
    this.phase = bounds.region === 'whole' && bounds.regionBegin === undefined ? 'inside' : 'before';
    this.concurrency = new Concurrency(process);
  }

  get isOver(): boolean {
    return this.phase === 'after';
  }

  /** Call whenever there are new symbols. */
  watchFunctions(breakpoints: Breakpoints): void {
    const { symbols } = this.process;
    const { region, regionBegin, regionEnd, byDefault } = this.bounds;
    const [begin, end] = [regionBegin, regionEnd].map((name) =>
      name === undefined ? [] : symbols.addressesOf(name),
    );
    this.functions = { begin, end };
    for (const address of [...begin, ...end]) breakpoints.add(address, this.atFunction, { exact: true });
    if (region !== 'markers' && !byDefault) return;
    for (const hook of symbols.withLinkNames(new Set(HOOKS.keys()))) {
      this.hooks.set(hook.address, HOOKS.get(linkNameOf(hook))!);
      breakpoints.add(hook.address, this.atHook, { exact: region === 'markers' });
    }
  }

  afterSystemCall(): void {
    const { threadsCreated } = this.process;
    if (this.phase === 'before' && threadsCreated > 1 && beginsWithThread(this.bounds)) this.begin();
    if (threadsCreated > this.threadsAtEnd)
      this.warn(
        'started a thread after its parallel region seemed over, as its threads depend on timing: name the end with --region-end',
      );
  }

  /** Call when a core of the chip takes up another thread, or is left without one. */
  afterSwitch(): void {
    const { region, regionEnd } = this.bounds;
    const leftAlone = this.concurrency.look();
    if (!leftAlone || this.phase !== 'inside' || region !== 'parallel' || regionEnd !== undefined) return;
    if (this.hasMore('threads', this.process.threadsCreated)) return;
    this.threadsAtEnd = this.process.threadsCreated;
    this.end();
  }

  marker({ kind, effect }: Mark): void {
    const { region, regionBegin, regionEnd, everyRegion, byDefault } = this.bounds;
    if (byDefault && effect !== 'end')
      this.warn('marks a region of its own, which the default ignores: add --region markers to time it');
    if (region !== 'markers') return;
    if (this.phase === 'before' || this.phase === 'between') {
      if (effect === 'end' || regionBegin !== undefined || kind !== (this.opener ?? kind)) return;
      this.opener = kind;
      this.begin();
    } else if (this.phase === 'after') {
      if (effect !== 'end' && kind === this.opener) this.missRegion();
    } else if (effect === 'reset' && kind === this.opener) {
      // A reset would lose the regions before this one.
      if (!everyRegion) this.begin();
    } else if (effect === 'begin' || effect === 'reset') this.nested.add(kind);
    else if (regionEnd === undefined && this.isEndedBy(kind)) this.end();
  }

  /** Takes the program off the chip, wherever it is. */
  cutOff(): void {
    this.cutShort = true;
    this.leaveChip();
  }

  /** Call when the chip has stopped. */
  review(): void {
    const { regionEnd, byDefault } = this.bounds;
    if (this.phase !== 'inside' || this.process.exitStatus === undefined) return;
    if (regionEnd !== undefined)
      this.warn(`never called ${regionEnd} in its region, so it is timed to its end`);
    if (byDefault && this.process.threadsCreated > 1 && this.concurrency.serialShare() > MAX_SERIAL_SHARE)
      this.warn(
        'ran one thread alone for over a fifth of the region: --region parallel leaves out a serial end',
      );
  }

  /** gem5's statistics are dumped at all sorts of times, so a dump ends only what was not begun by another marker. */
  private isEndedBy(kind: Mark['kind']): boolean {
    if (this.opener === undefined || kind === this.opener) return true;
    return kind !== 'statistics' && !this.nested.has(kind);
  }

  private readonly atFunction = ({ hart: { pc } }: Thread): void => {
    const { phase, functions } = this;
    if (phase === 'inside') {
      if (functions.end.includes(pc)) this.end();
    } else if (functions.begin.includes(pc)) {
      if (phase !== 'after') this.begin();
      else if (this.bounds.everyRegion) this.missRegion();
    }
  };

  private readonly atHook = ({ hart: { pc } }: Thread): void => this.marker(this.hooks.get(pc)!);

  private begin(): void {
    const { process } = this;
    const resumes = this.phase === 'between';
    this.phase = 'inside';
    this.beginnings++;
    this.concurrency = new Concurrency(process);
    if (process.clock.onChip) process.context[resumes ? 'resumeRegion' : 'beginRegion']?.();
  }

  private end(): void {
    const { clock, context } = this.process;
    if (!this.bounds.everyRegion) return this.leaveChip();
    if (clock.onChip) context.pauseRegion?.();
    if (this.hasMore('regions', this.beginnings)) this.phase = 'between';
    else this.leaveChip();
  }

  private missRegion(): void {
    if (this.cutShort) return;
    if (this.bounds.everyRegion)
      this.warn(
        'began a region after the one that seemed its last, as its regions depend on timing: that one is not timed',
      );
    else
      this.process.context.warn(
        'the program marks several regions: only the first is timed, unless you add --every-region',
      );
  }

  private leaveChip(): void {
    this.phase = 'after';
    this.process.scheduler.wakeAllCores();
  }

  private warn(text: string): void {
    this.process.context.warn(`${this.process.launch.argv[0]} ${text}`);
  }
}

export const beginsWithThread = ({ region, regionBegin }: Bounds): boolean =>
  regionBegin === undefined && (region === 'threads' || region === 'parallel');
