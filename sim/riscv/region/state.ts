import type { RunContext } from '../../harness/workload.js';
import type { Mark } from './markers.js';
import type { Bounds } from './options.js';

/** Whether a program that has had so many threads, its first included, or regions, goes on to have another. */
export type Foresight = (what: 'threads' | 'regions', soFar: number) => boolean;

/** What runs the program. */
export interface Runner {
  readonly program: string;
  readonly context: Pick<RunContext, 'warn' | 'beginRegion' | 'pauseRegion' | 'resumeRegion'>;
  isOnChip(): boolean;
  wakeAllCores(): void;
}

/** Where a program is with respect to its region, and what markers and functions do to that, with or without a kernel. */
export class RegionState {
  /** Between two regions that are timed, the program stays on the chip. */
  phase: 'before' | 'inside' | 'between' | 'after' = 'before';
  /** How often a region has begun, or has been reset. */
  beginnings = 0;
  /** The kind of marker that began the region, and those that have begun something within it. */
  private opener?: Mark['kind'];
  private readonly nested = new Set<Mark['kind']>();
  private threadsAtEnd = Infinity;
  /** It was ended from outside. */
  private cutShort = false;

  constructor(
    private readonly runner: Runner,
    readonly bounds: Bounds,
    private readonly hasMore: Foresight,
  ) {}

  get isOver(): boolean {
    return this.phase === 'after';
  }

  /** Call whenever the program may have created a thread. Its first counts too. */
  countThreads(created: number): void {
    if (this.phase === 'before' && created > 1 && beginsWithThread(this.bounds)) this.begin();
    if (created > this.threadsAtEnd)
      this.warn(
        'started a thread after its parallel region seemed over, as its threads depend on timing: name the end with --region-end',
      );
  }

  /** Call when the last thread but one has ended. */
  leftAlone(created: number): void {
    const { region, regionEnd } = this.bounds;
    if (this.phase !== 'inside' || region !== 'parallel' || regionEnd !== undefined) return;
    if (this.hasMore('threads', created)) return;
    this.threadsAtEnd = created;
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

  /** Call at the start of a function, which may be that of `regionBegin`, of `regionEnd` or of both. */
  enterFunction(begins: boolean, ends: boolean): void {
    if (this.phase === 'inside') {
      if (ends) this.end();
    } else if (begins) {
      if (this.phase !== 'after') this.begin();
      else if (this.bounds.everyRegion) this.missRegion();
    }
  }

  /** Takes the program off the chip, wherever it is. */
  cutOff(): void {
    this.cutShort = true;
    this.leaveChip();
  }

  /** Call when the program has ended. */
  reviewEnd(): void {
    const { regionEnd } = this.bounds;
    if (this.phase === 'inside' && regionEnd !== undefined)
      this.warn(`never called ${regionEnd} in its region, so it is timed to its end`);
  }

  begin(): void {
    const { runner } = this;
    const resumes = this.phase === 'between';
    this.phase = 'inside';
    this.beginnings++;
    if (runner.isOnChip()) runner.context[resumes ? 'resumeRegion' : 'beginRegion']?.();
  }

  protected warn(text: string): void {
    this.runner.context.warn(`${this.runner.program} ${text}`);
  }

  /** gem5's statistics are dumped at all sorts of times, so a dump ends only what was not begun by another marker. */
  private isEndedBy(kind: Mark['kind']): boolean {
    if (this.opener === undefined || kind === this.opener) return true;
    return kind !== 'statistics' && !this.nested.has(kind);
  }

  private end(): void {
    const { runner } = this;
    if (!this.bounds.everyRegion) return this.leaveChip();
    if (runner.isOnChip()) runner.context.pauseRegion?.();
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
      this.runner.context.warn(
        'the program marks several regions: only the first is timed, unless you add --every-region',
      );
  }

  private leaveChip(): void {
    this.phase = 'after';
    this.runner.wakeAllCores();
  }
}

export const beginsWithThread = ({ region, regionBegin }: Bounds): boolean =>
  regionBegin === undefined && (region === 'threads' || region === 'parallel');
