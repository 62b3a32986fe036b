// One boot of a kernel with a program under it, and all that watches it from outside.
import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import type { RunContext } from '../../harness/workload.js';
import { Marker } from '../cpu/instruction.js';
import { isElf } from '../elf-magic.js';
import type { Output } from '../host/output.js';
import { InputReader } from '../host/standard-input.js';
import { FileSystem } from '../linux/files/file-system.js';
import { View } from '../linux/files/view.js';
import { isCustomHint, type PagedCode } from '../privileged/code-spaces.js';
import type { PrivilegedHart } from '../privileged/privileged-hart.js';
import { HOOKS, M5_IGNORED, M5_MARKS, m5FunctionOf, type Mark, swelMark } from '../region/markers.js';
import type { Bounds } from '../region/options.js';
import { type Foresight, RegionState } from '../region/state.js';
import { linkNameOf } from '../symbols.js';
import type { Board, Halt, Observer } from './board.js';
import { type Boot, powerOn } from './boot.js';
import { KernelConsole } from './console.js';
import { describeHalt, describeInitFailure } from './diagnosis.js';
import { FuseServer } from './fuse.js';
import { HOST_CALL, HostCalls } from './host-calls.js';
import { type CodeFile, Names } from './names.js';
import { Tasks } from './tasks.js';

/** The program's own, and the kernel's console. */
export interface Outputs {
  readonly program: Output;
  readonly console: Output;
}

/** What the start of a function does to the region. */
interface Effect {
  begins?: boolean;
  ends?: boolean;
  mark?: Mark;
}

const MAX_NAMED_FILE_BYTES = 2 ** 28;

export class Guest implements Observer {
  readonly board: Board;
  readonly console: KernelConsole;
  readonly names: Names;
  readonly tasks = new Tasks();
  readonly region: RegionState;
  readonly files: FileSystem;
  /** As `wait` returned it. It stays undefined if the user interrupts the run. */
  status?: number;
  /** The kernel has panicked, or hangs. */
  hasCrashed = false;
  private readonly fuse: FuseServer;
  private readonly hostCalls = new HostCalls();
  private programHasConsole = false;
  /** By the addresses in each file, and by physical address. */
  private readonly effectsInFiles = new Map<CodeFile, Map<number, Effect>>();
  private readonly effects = new Map<number, Effect>();

  constructor(
    readonly boot: Boot,
    private readonly context: RunContext,
    private readonly outputs: Outputs,
    bounds: Bounds,
    hasMore: Foresight,
  ) {
    const { launch } = boot;
    const warn = (text: string) => context.warn(text);
    this.console = new KernelConsole((line) => outputs.console.write(2, line));
    this.names = new Names(boot);
    const board = (this.board = powerOn(boot, context, this));
    const runner = {
      program: launch.argv[0],
      context,
      isOnChip: () => !!board.chip,
      wakeAllCores: () => board.alertAll(),
    };
    this.region = new RegionState(runner, bounds, hasMore);
    if (bounds.region === 'boot' && bounds.regionBegin === undefined) this.region.begin();
    this.files = new FileSystem(new View(launch, {}, warn), {
      warn,
      now: () => board.now(),
      isOpen: () => true,
    });
    // The guest's kernel applies the program's.
    this.files.umask = 0;
    this.fuse = new FuseServer({
      files: this.files,
      mounts: boot.files.mounts,
      output: outputs.program,
      clockHz: context.clockHz,
      input: new InputReader(launch.input, () => {
        // The user may be waiting for a prompt.
        outputs.program.release();
        if (context.interrupted()) board.stop();
        return !board.halted;
      }),
      onRead: (name, file) => {
        if (file.sizeBytes <= MAX_NAMED_FILE_BYTES && isElf(file.read(0, 4)))
          this.names.addFile(name, file.read(0, file.sizeBytes));
      },
    });
  }

  onConsole(byte: number): void {
    if (this.programHasConsole && this.tasks.hasStarted) this.outputs.program.write(1, Uint8Array.of(byte));
    else this.console.add(byte);
  }

  onHalt(halt: Halt): void {
    this.console.flush();
    this.hasCrashed = halt !== 'idle' || this.tasks.waits.length === 0;
    throw describeHalt(this, halt);
  }

  runCustom(cpu: PrivilegedHart, bits: number): boolean {
    if (!cpu.mmu.inUserMode) return false;
    const [immediate, m5Function = -1] = [bits >>> 20, m5FunctionOf(bits)];
    const mark =
      isCustomHint(bits) && (immediate === Marker.Begin || immediate === Marker.End)
        ? swelMark(immediate)
        : M5_MARKS.get(m5Function);
    if (bits === HOST_CALL) this.serveInit(cpu);
    else if (mark) this.region.marker(mark);
    else if (M5_IGNORED.has(m5Function))
      this.context.warn(`the program calls gem5's ${M5_IGNORED.get(m5Function)}, which does nothing here`);
    else return false;
    return true;
  }

  onTrap(cpu: PrivilegedHart, cause: number, wasInUserMode: boolean): void {
    const { tasks, region } = this;
    const change = wasInUserMode && cause >= 0 ? tasks.leaveUserMode(cpu, cause) : undefined;
    if (change === 'created') region.countThreads(tasks.created);
    else if (change === 'ended' && tasks.alive === 1) region.leftAlone(tasks.created);
  }

  onUserMode(cpu: PrivilegedHart): void {
    if (this.tasks.enterUserMode(cpu) && this.board.chip) this.context.migrated?.(cpu.id);
  }

  onUserPage(cpu: PrivilegedHart, page: number, physicalPage: number): void {
    this.names.onUserPage(cpu, page, physicalPage);
  }

  onPageTable(physicalPage: number): void {
    this.names.onPageTable(physicalPage);
  }

  onCode(code: PagedCode, page: number): void {
    if (page < 0) return;
    const [start, physicalPage] = [page * PAGE_BYTES, code.physicalPages.get(page)!];
    const placement = this.names.identify(page, physicalPage, this.board.memory.page(physicalPage).bytes);
    code.clearBreakpoints(start, start + PAGE_BYTES);
    if (!placement) return;
    for (const [address, effect] of this.effectsIn(placement.file)) {
      const offset = address + placement.bias - start;
      if (offset < 0 || offset >= PAGE_BYTES || offset % 2 !== 0) continue;
      this.effects.set(physicalPage * PAGE_BYTES + offset, effect);
      code.setBreakpoint(start + offset);
    }
  }

  onBreakpoint(address: number): void {
    const { begins = false, ends = false, mark } = this.effects.get(address)!;
    this.region.enterFunction(begins, ends);
    if (mark) this.region.marker(mark);
  }

  private effectsIn(file: CodeFile): Map<number, Effect> {
    const known = this.effectsInFiles.get(file);
    if (known) return known;
    const { region, regionBegin, regionEnd, byDefault } = this.region.bounds;
    const effects = new Map<number, Effect>();
    const add = (address: number, effect: Effect) =>
      effects.set(address, { ...effects.get(address), ...effect });
    const addressesOf = (name?: string) => (name === undefined ? [] : file.symbols.addressesOf(name));
    for (const address of addressesOf(regionBegin)) add(address, { begins: true });
    for (const address of addressesOf(regionEnd)) add(address, { ends: true });
    if (region === 'markers' || byDefault)
      for (const hook of file.symbols.withLinkNames(new Set(HOOKS.keys())))
        add(hook.address, { mark: HOOKS.get(linkNameOf(hook)) });
    this.effectsInFiles.set(file, effects);
    return effects;
  }

  private serveInit(cpu: PrivilegedHart): void {
    this.tasks.exclude(cpu);
    this.hostCalls.serve(cpu.hart, {
      answer: (request) => this.fuse.answer(request),
      usesConsole: () => {
        this.programHasConsole = true;
        this.context.warn(
          "the kernel has no FUSE, so the program gets no input and none of the host's files, and prints through the console: build one with swel kernel",
        );
      },
      starts: () => this.startProgram(cpu),
      ended: (status) => {
        this.status = status;
        this.board.stop();
      },
      failed: (step, errno) => {
        throw describeInitFailure(this, step, errno);
      },
    });
  }

  private startProgram(cpu: PrivilegedHart): void {
    const { cpus } = this.board;
    const { region, regionBegin } = this.region.bounds;
    const started = cpus.filter(({ state }) => state !== 'stopped').length;
    if (started < cpus.length)
      this.context.warn(`the kernel uses only ${started} of the ${cpus.length} cores`);
    this.tasks.start(cpu);
    if (region === 'whole' && regionBegin === undefined) this.region.begin();
  }
}
