// Just enough of WebAssembly's instructions, for the engine's compiler and the RISC-V translator.
export const I32 = 0x7f;
export const I64 = 0x7e;
export type Type = typeof I32 | typeof I64;

/** The opcodes for 32 and for 64 bits. */
const TYPED = {
  eqz: [0x45, 0x50],
  eq: [0x46, 0x51],
  ne: [0x47, 0x52],
  lts: [0x48, 0x53],
  ltu: [0x49, 0x54],
  ges: [0x4e, 0x59],
  geu: [0x4f, 0x5a],
  clz: [0x67, 0x79],
  ctz: [0x68, 0x7a],
  popcnt: [0x69, 0x7b],
  add: [0x6a, 0x7c],
  sub: [0x6b, 0x7d],
  mul: [0x6c, 0x7e],
  and: [0x71, 0x83],
  or: [0x72, 0x84],
  xor: [0x73, 0x85],
  shl: [0x74, 0x86],
  sra: [0x75, 0x87],
  shr: [0x76, 0x88],
  rotl: [0x77, 0x89],
  rotr: [0x78, 0x8a],
} as const;
export type Operation = keyof typeof TYPED;

/** The opcodes that move 1, 2, 4 and 8 bytes between memory and 64 bits. */
const SIZED = {
  signed: [0x30, 0x32, 0x34, 0x29],
  unsigned: [0x31, 0x33, 0x35, 0x29],
  store: [0x3c, 0x3d, 0x3e, 0x37],
} as const;

export function unsigned(value: number, bytes: number[] = []): number[] {
  for (; value > 0x7f; value >>>= 7) bytes.push((value & 0x7f) | 0x80);
  bytes.push(value);
  return bytes;
}

/** Instructions for one function. A block's contents are given as a callback. */
export class FunctionBuilder {
  readonly bytes: number[] = [];
  readonly locals: Type[];
  /** How many blocks are open. */
  private depth = 0;

  constructor(
    readonly parameters: readonly Type[],
    readonly results: readonly Type[],
  ) {
    this.locals = [...parameters];
  }

  local(type: Type): number {
    return this.locals.push(type) - 1;
  }

  get(local: number): this {
    return this.indexed(0x20, local);
  }
  set(local: number): this {
    return this.indexed(0x21, local);
  }
  tee(local: number): this {
    return this.indexed(0x22, local);
  }

  constant(type: Type, value: bigint | number): this {
    this.bytes.push(type === I32 ? 0x41 : 0x42);
    if (value >= 0 && value < 64) return this.raw(Number(value));
    let rest = BigInt.asIntN(type === I32 ? 32 : 64, BigInt(value));
    for (; rest < -64n || rest > 63n; rest >>= 7n) this.bytes.push(Number(rest & 0x7fn) | 0x80);
    return this.raw(Number(rest & 0x7fn));
  }

  op(type: Type, name: Operation): this {
    return this.raw(TYPED[name][type === I32 ? 0 : 1]);
  }

  /** An operation whose second operand is a constant. */
  with(type: Type, name: Operation, value: bigint | number): this {
    return this.constant(type, value).op(type, name);
  }

  convert(from: Type, to: Type): this {
    return from === to ? this : this.raw(to === I32 ? 0xa7 : 0xad);
  }

  /** From 32 bits to 64. */
  signExtend(): this {
    return this.raw(0xac);
  }

  loadBytes(bytes: number, extension: 'signed' | 'unsigned', offset = 0): this {
    return this.raw(SIZED[extension][Math.log2(bytes)]).indexed(0, offset);
  }
  storeBytes(bytes: number): this {
    return this.raw(SIZED.store[Math.log2(bytes)]).indexed(0, 0);
  }

  load(type: Type, offset = 0): this {
    return this.raw(type === I32 ? 0x28 : 0x29).indexed(2, offset);
  }
  store(type: Type, offset = 0): this {
    return this.raw(type === I32 ? 0x36 : 0x37).indexed(2, offset);
  }

  /** Takes the value if true, the value if false, and the test. */
  select(): this {
    return this.raw(0x1b);
  }

  if(ifTrue: () => void, ifFalse?: () => void): this {
    return this.block(0x04, () => {
      ifTrue();
      if (!ifFalse) return;
      this.raw(0x05);
      ifFalse();
    });
  }

  /** Runs `body` once, and anew from wherever it calls `again`. */
  loop(body: (again: () => void) => void): this {
    const inside = this.depth + 1;
    return this.block(0x03, () => body(() => this.indexed(0x0c, this.depth - inside)));
  }

  /** Runs `body` for as long as `test` leaves a value that is not zero. */
  while(test: () => void, body: () => void): this {
    return this.loop((again) => {
      test();
      this.if(() => {
        body();
        again();
      });
    });
  }

  unreachable(): this {
    return this.raw(0x00);
  }

  return(): this {
    return this.raw(0x0f);
  }

  call(index: number): this {
    return this.indexed(0x10, index);
  }

  private block(opcode: number, contents: () => void): this {
    this.raw(opcode).raw(0x40).depth++;
    contents();
    this.depth--;
    return this.raw(0x0b);
  }

  private raw(byte: number): this {
    this.bytes.push(byte);
    return this;
  }

  private indexed(opcode: number, index: number): this {
    unsigned(index, this.raw(opcode).bytes);
    return this;
  }
}
