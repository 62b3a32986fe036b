// The fast simulator: runs a netlist as WebAssembly, and evaluates only what a change can affect.
import type { Definition } from '../../hw/hdl/netlist.js';
import { instancesOf } from '../../hw/hdl/traverse.js';
import { Arena } from '../wasm/arena.js';
import type { KernelExports } from './compile/kernel.js';
import { HEADER } from './compile/layout.js';
import { MOST_BYTES } from './compile/link.js';
import type { Span } from './compile/program.js';
import { storedBytes } from './compile/words.js';
import { Events } from './events.js';
import { Inspector } from './inspector.js';
import { Input, Runtime, Output, OutputBits } from './ports.js';
import { programFor, type LoadedProgram } from './program.js';
import { AssertionFailure, type OutputPort, type Simulator, type SimulatorOptions } from './simulator.js';
import { pack, packedBytes, readEntries, readNumber, readValue, unpack, writeValue } from './state.js';

/** Far more than an instance's registers and ports take. Room that is never touched costs nothing. */
const INSTANCE_ROOM_BYTES = 2 ** 16;
const LONGEST_RUN_CYCLES = 2 ** 30;

export interface EngineOptions extends SimulatorOptions {
  /** A module of fewer operations is merged into its parent. This affects speed only. */
  readonly smallestUnitWords?: number;
  /** A module of more is compiled in linear time, to slower code. */
  readonly mostAnalysedWords?: number;
}

export interface Direct {
  readonly run: KernelExports['run'];
  /** The last cycle has left events unless the word at `eventsAt` is `noEvents`. */
  readonly eventsAt: number;
  readonly noEvents: number;
}

/** Engines of one netlist share its compiled code, so a second one is cheap, and the netlist must no longer change. */
export class Engine implements Simulator {
  /** The design's state is at its start. The rest is free for other code that is to work on the ports. */
  readonly arena: Arena;
  private readonly program: LoadedProgram;
  private readonly runtime: Runtime;
  private readonly events: Events;
  private readonly inspector: Inspector;
  private readonly inputs: Map<string, Input>;
  private readonly sharedInputs: Input[];
  private readonly snapshotBytes: number;

  constructor(
    readonly top: Definition,
    options: EngineOptions = {},
  ) {
    const { watch = {}, smallestUnitWords = 200, mostAnalysedWords = 20_000 } = options;
    this.program = programFor(
      top,
      { watched: new Set(Object.keys(watch)), smallestUnitWords, mostAnalysedWords },
      options.store,
    );
    const { module, image, bytes } = this.program;
    this.arena = options.arena?.claimStart(bytes) ? options.arena : new Arena(bytes);
    const { exports } = new WebAssembly.Instance(module, { env: { memory: this.arena.memory } });
    this.runtime = new Runtime(new Int32Array(this.arena.buffer), exports as unknown as KernelExports);
    this.runtime.memory.set(image);
    this.events = new Events(this.program, this.runtime.memory, watch);
    this.inspector = new Inspector(this.program.instances, this.runtime);
    const { inputs } = this.program;
    this.inputs = new Map(
      top.inputs.map(({ name, width }, i) => [name, new Input(this.runtime, width, inputs[i])]),
    );
    this.sharedInputs = [...this.inputs.values()].filter((_, i) => inputs[i].copies.length > 1);
    this.snapshotBytes = packedBytes(this.program.state);
    this.runtime.wake(this.program.wakeAll);
  }

  /** Enough for the state of a design like the chip, known without compiling it. */
  static roomFor(top: Definition): number {
    let bytes = 0;
    for (const { definition } of instancesOf(top)) {
      bytes += INSTANCE_ROOM_BYTES;
      for (const { width, depth } of definition.memories) bytes += storedBytes(width) * depth;
    }
    return Math.min(bytes, MOST_BYTES);
  }

  get cycle(): number {
    return readNumber(this.runtime.memory, HEADER.cycle / 4);
  }

  set cycle(cycle: number) {
    this.runtime.memory.set([cycle, cycle / 2 ** 32], HEADER.cycle / 4);
  }

  /** For WebAssembly that clocks the design itself. Call `touched` after it has run, and `ran` if it called `run`. */
  get direct(): Direct {
    const { events } = this.program;
    return { run: this.runtime.kernel.run, eventsAt: HEADER.nextEvent, noEvents: events };
  }

  touched(): void {
    this.runtime.changed = this.runtime.unsettled = true;
  }

  /** Delivers the last cycle's events. */
  ran(): void {
    this.runtime.changed = true;
    const failure = this.events.deliver();
    if (failure) throw new AssertionFailure(failure.assertion, failure.prefix, --this.cycle, failure.values);
  }

  input(name: string): Input {
    return this.inputs.get(name) ?? this.missing('input', name);
  }

  output(name: string): Output {
    const index = this.top.outputs.findIndex((port) => port.name === name);
    const address = this.program.outputs[index] ?? this.missing('output', name);
    return new Output(this.runtime, address / 4, Math.ceil(this.top.outputs[index].width / 32));
  }

  outputBits(names: readonly string[]): OutputPort {
    return new OutputBits(
      this.runtime,
      Int32Array.from(names, (name) => this.output(name).position),
    );
  }

  poke(input: string, value: bigint | number): void {
    const port = this.input(input);
    for (let word = 0, rest = BigInt(value); 32 * word < port.width; word++, rest >>= 32n)
      port.set(Number(rest & 0xffffffffn), word);
  }

  peek(path: string): bigint {
    return this.peeker(path)();
  }

  peeker(path: string): () => bigint {
    return this.inspector.reader(path) ?? this.missing('signal', path);
  }

  peekMemory(path: string, address: number): bigint {
    const span = this.memoryAt(path);
    return address >= 0 && address < span.depth ? readValue(this.runtime.memory, span, address) : 0n;
  }

  /** A copy of a whole memory: `ceil(width / 32)` words for each entry, least significant first. */
  memoryWords(path: string): Uint32Array {
    return readEntries(this.runtime.memory, this.memoryAt(path));
  }

  counters(): Map<string, number> {
    return new Map(
      [...this.program.counters].map(([path, position]) => [path, readNumber(this.runtime.memory, position)]),
    );
  }

  /** The bits of all registers, SRAM outputs, memories and inputs, and nothing else: equal states give equal bytes. */
  snapshot(): Uint8Array {
    const packed = new Int32Array(this.snapshotBytes / 4);
    pack(this.runtime.memory, this.program.state, packed);
    return new Uint8Array(packed.buffer);
  }

  /** Takes a snapshot of any engine of the same netlist. `cycle` and the counters stay as they are. */
  restore(snapshot: Uint8Array): void {
    if (snapshot.length !== this.snapshotBytes)
      throw new RangeError(
        `a snapshot of ${this.top.name} has ${this.snapshotBytes} bytes, not ${snapshot.length}`,
      );
    const { buffer, byteOffset } = snapshot.byteOffset % 4 === 0 ? snapshot : new Uint8Array(snapshot);
    unpack(this.runtime.memory, this.program.state, new Int32Array(buffer, byteOffset, snapshot.length / 4));
    for (const input of this.sharedInputs) input.spread();
    this.runtime.wake(this.program.wakeAll);
  }

  /** The compiled code knows nothing of reset: this is an ordinary edge, whose effects are then overridden. */
  reset(): void {
    const { memory, kernel } = this.runtime;
    kernel.run(1);
    for (const { held, definition } of this.program.instances.values())
      for (const { name, resetValue } of definition.registers)
        if (resetValue !== undefined) writeValue(memory, held.get(name)!, resetValue);
    for (const position of this.program.counters.values()) memory[position] = memory[position + 1] = 0;
    this.runtime.wake(this.program.wakeAll);
    this.cycle = 0;
  }

  tick(): void {
    this.advance(1);
  }

  advance(maxCycles: number): number {
    const { runtime } = this;
    const cycles = runtime.kernel.run(maxCycles > 1 ? Math.min(maxCycles, LONGEST_RUN_CYCLES) : 1);
    runtime.unsettled = false;
    this.ran();
    return cycles;
  }

  private memoryAt(path: string): Span {
    const cut = path.lastIndexOf('.') + 1;
    return (
      this.program.instances.get(path.slice(0, cut))?.memories.get(path.slice(cut)) ??
      this.missing('memory', path)
    );
  }

  private missing(what: string, path: string): never {
    throw new RangeError(`${this.top.name} has no ${what} named ${path}`);
  }
}
