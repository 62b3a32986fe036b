// Runs a litmus thread from one use of memory to the next. What memory answers is up to the caller.
import { MemoryOp, WORD_BYTES } from '../../../hw/cache/operations.js';
import { InputError } from '../../../hw/errors.js';
import { StepKind, type Step } from '../../harness/workload.js';
import { ADDRESS_STRIDE, LABEL_BASE, narrowed, numberAt, VARIABLE_BASE } from './test.js';
import type { Cell, Fence, Instruction, Label, LitmusTest, Variable } from './test.js';

/** Over all the paths of one thread. */
const MAX_STEPS = 200_000;

export interface Access extends Cell {
  readonly kind: 'access';
  readonly op: MemoryOp;
  readonly operand: bigint;
  /** What a compare-and-swap must find. */
  readonly expected: bigint;
}

export const halvesOf = (value: bigint): [low: number, high: number] => [
  Number(BigInt.asIntN(32, value)),
  Number(BigInt.asIntN(32, value >> 32n)),
];

/** Fills in all but the address. */
export function describeAccess(step: Step, { op, sizeBytes, operand, expected }: Access): void {
  step.kind = StepKind.Access;
  step.op = op;
  step.sizeBytes = sizeBytes;
  [step.low, step.high] = halvesOf(operand);
  if (op === MemoryOp.CompareSwap) [step.expectedLow, step.expectedHigh] = halvesOf(expected);
}

/** A thread's state. Equal states are one object, so a loop that waits comes back to where it was. */
export interface Point {
  readonly id: number;
  readonly position: number;
  readonly registers: readonly bigint[];
  /** None at the thread's end. */
  readonly request?: Access | Fence;
  readonly successors: Map<bigint, Point>;
}

export class ThreadRunner {
  readonly start: Point;
  private readonly code: readonly Instruction[];
  private readonly points = new Map<string, Point>();
  private steps = 0;

  constructor(
    private readonly test: LitmusTest,
    private readonly thread: number,
  ) {
    const { code, registers } = test.threads[thread];
    this.code = code;
    this.start = this.runFrom(0, [...registers]);
  }

  /** Where the thread stops next, once its request has had this answer. */
  after(point: Point, answer = 0n): Point {
    let next = point.successors.get(answer);
    if (!next) {
      const instruction = this.code[point.position];
      const registers = [...point.registers];
      if (instruction.kind === 'access' && instruction.rd !== 0)
        registers[instruction.rd] = narrowed(answer, instruction.type);
      point.successors.set(answer, (next = this.runFrom(point.position + 1, registers)));
    }
    return next;
  }

  private runFrom(start: number, registers: bigint[]): Point {
    for (let position = start; ;) {
      const instruction: Instruction | undefined = this.code[position];
      if (!instruction) return this.pointAt(position, registers);
      const { rd, rs1, rs2, constant } = instruction;
      const [a, b] = [registers[rs1], registers[rs2]];
      if (++this.steps > MAX_STEPS)
        this.fail(instruction, `runs more than the limit of ${MAX_STEPS} instructions; bound its loops`);
      if (instruction.kind === 'compute') {
        registers[rd] = BigInt.asIntN(64, instruction.apply(a, b + constant));
        position++;
      } else if (instruction.kind === 'branch') {
        position = instruction.taken(a, b) ? this.target(instruction, constant) : position + 1;
      } else if (instruction.kind === 'jump') {
        registers[rd] = instruction.link;
        position =
          instruction.returns && a === 0n ? this.code.length : this.target(instruction, a + constant);
      } else if (instruction.kind === 'access') {
        const { op, type } = instruction;
        const cell = this.cellAt(instruction, a + constant, type.sizeBytes, op);
        return this.pointAt(position, registers, {
          kind: 'access',
          ...cell,
          op,
          operand: b,
          expected: registers[rd],
        });
      } else return this.pointAt(position, registers, instruction);
      registers[0] = 0n;
    }
  }

  private pointAt(position: number, registers: readonly bigint[], request?: Access | Fence): Point {
    const { points } = this;
    const key = `${position} ${registers.join()}`;
    if (!points.has(key))
      points.set(key, { id: points.size, position, registers, request, successors: new Map() });
    return points.get(key)!;
  }

  private target(instruction: Instruction, address: bigint): number {
    const label: Label | undefined = this.test.labels[numberAt(address, LABEL_BASE)];
    return label?.thread === this.thread && address % ADDRESS_STRIDE === 0n
      ? label.position
      : this.fail(instruction, 'can jump to an address that is none of its labels');
  }

  private cellAt(instruction: Instruction, address: bigint, sizeBytes: number, op: MemoryOp): Cell {
    const number = numberAt(address, VARIABLE_BASE);
    const variable: Variable | undefined = this.test.variables[number];
    if (!variable) this.fail(instruction, `can access the address ${address}, which is no variable's`);
    const offset = Number(address % ADDRESS_STRIDE);
    const bytes = `bytes ${offset} to ${offset + sizeBytes - 1} of ${variable.name}`;
    if (offset + sizeBytes > WORD_BYTES * variable.words.length)
      this.fail(instruction, `can access ${bytes}, which is past its end`);
    if ((offset % WORD_BYTES) + sizeBytes > WORD_BYTES)
      this.fail(instruction, `can access ${bytes}; an access must stay within an aligned 8-byte word`);
    if (op !== MemoryOp.Load && op !== MemoryOp.Store && offset % sizeBytes !== 0)
      this.fail(instruction, `can access ${bytes}; an atomic must be aligned to its size`);
    return { variable: number, offset, sizeBytes };
  }

  private fail({ line }: Instruction, cause: string): never {
    throw new InputError(`${this.test.file}:${line}: P${this.thread} ${cause}`);
  }
}

/** The final values of a test's locations. `read` gives those that lie in memory. */
export const finalValues = (
  test: LitmusTest,
  ends: readonly Point[],
  read: (cell: Cell) => bigint,
): bigint[] =>
  test.locations.map((location) =>
    narrowed(
      'cell' in location ? read(location.cell) : ends[location.thread].registers[location.register],
      location.type,
    ),
  );
