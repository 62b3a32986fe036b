import type { Breakpoints } from '../breakpoints.js';
import type { Process } from '../linux/process.js';
import type { Thread } from '../linux/thread.js';
import { linkNameOf } from '../symbols.js';
import { Concurrency } from './concurrency.js';
import { HOOKS, type Mark } from './markers.js';
import type { Bounds } from './options.js';
import { type Foresight, RegionState } from './state.js';

/** With more of the default region than this on one thread, the user is told. */
const MAX_SERIAL_SHARE = 1 / 5;

/** Follows where a process without a kernel is with respect to its region. */
export class RegionTracker extends RegionState {
  private concurrency: Concurrency;
  private functions = { begin: new Array<number>(), end: new Array<number>() };
  private readonly hooks = new Map<number, Mark>();

  constructor(
    private readonly process: Process,
    bounds: Bounds,
    hasMore: Foresight,
  ) {
    const { launch, context, clock, scheduler } = process;
    super(
      {
        program: launch.argv[0],
        context,
        isOnChip: () => clock.onChip,
        wakeAllCores: () => scheduler.wakeAllCores(),
      },
      bounds,
      hasMore,
    );
    if (bounds.region === 'whole' && bounds.regionBegin === undefined) this.phase = 'inside';
    this.concurrency = new Concurrency(process);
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
    this.countThreads(this.process.threadsCreated);
  }

  /** Call when a core of the chip takes up another thread, or is left without one. */
  afterSwitch(): void {
    if (this.concurrency.look()) this.leftAlone(this.process.threadsCreated);
  }

  /** Call when the chip has stopped. */
  review(): void {
    if (this.phase !== 'inside' || this.process.exitStatus === undefined) return;
    this.reviewEnd();
    if (
      this.bounds.byDefault &&
      this.process.threadsCreated > 1 &&
      this.concurrency.serialShare() > MAX_SERIAL_SHARE
    )
      this.warn(
        'ran one thread alone for over a fifth of the region: --region parallel leaves out a serial end',
      );
  }

  override begin(): void {
    this.concurrency = new Concurrency(this.process);
    super.begin();
  }

  private readonly atFunction = ({ hart: { pc } }: Thread): void =>
    this.enterFunction(this.functions.begin.includes(pc), this.functions.end.includes(pc));

  private readonly atHook = ({ hart: { pc } }: Thread): void => this.marker(this.hooks.get(pc)!);
}
