// The integer instructions that only compute, as WebAssembly. Each leaves its 64-bit result on the stack.
import { type FunctionBuilder, I32, I64, type Operation } from '../../wasm/code.js';
import type { INTEGER_FUNCTIONS } from '../cpu/assembly.js';
import { BitOp } from '../cpu/bit-decode.js';
import { type Instruction, Op } from '../cpu/instruction.js';
import { helper } from './helpers.js';

/** Puts a source register on the stack. */
type Source = () => FunctionBuilder;
type Formula = (a: Source, b: Source, immediate: number) => FunctionBuilder;
type Helper = (typeof INTEGER_FUNCTIONS)[number];

const low = (source: Source) => () => source().convert(I64, I32);
const signedWord = (source: Source) => () => low(source)().signExtend();
const unsignedWord = (source: Source) => () => low(source)().convert(I32, I64);
const inverted = (source: Source) => () => source().with(I64, 'xor', -1);

/** Both, the first below. */
function push(a: Source, b: Source): FunctionBuilder {
  a();
  return b();
}

const plain =
  (operation: Operation): Formula =>
  (a, b) =>
    push(a, b).op(I64, operation);
const onWords =
  (operation: Operation): Formula =>
  (a, b) =>
    push(low(a), low(b)).op(I32, operation).signExtend();
const test =
  (operation: Operation): Formula =>
  (a, b) =>
    push(a, b).op(I64, operation).convert(I32, I64);
const call =
  (name: Helper): Formula =>
  (a, b) =>
    push(a, b).call(helper(name));
const callOnWords =
  (name: Helper, widen: typeof signedWord): Formula =>
  (a, b) =>
    push(widen(a), widen(b)).call(helper(name)).convert(I64, I32).signExtend();
const withInverse =
  (operation: Operation): Formula =>
  (a, b) =>
    push(a, inverted(b)).op(I64, operation);
const choose =
  (firstIf: Operation): Formula =>
  (a, b) =>
    push(
      () => push(a, b),
      () => push(a, b),
    )
      .op(I64, firstIf)
      .select();
const count =
  (operation: Operation): Formula =>
  (a) =>
    a().op(I64, operation);
const countInWord =
  (operation: Operation): Formula =>
  (a) =>
    low(a)().op(I32, operation).convert(I32, I64);
const extend =
  (bits: number): Formula =>
  (a) =>
    a()
      .with(I64, 'shl', 64 - bits)
      .with(I64, 'sra', 64 - bits);
const shiftAdd: Formula = (a, b, amount) => push(() => a().with(I64, 'shl', amount & 3), b).op(I64, 'add');
/** `mask` is rotated to the bit that `b` names. */
const onBit =
  (operation: Operation, mask: number): Formula =>
  (a, b) =>
    push(() => a().constant(I64, mask), b)
      .op(I64, 'rotl')
      .op(I64, operation);
const zeroIf =
  (operation: Operation): Formula =>
  (a, b) =>
    push(() => a().constant(I64, 0), b)
      .with(I64, operation, 0)
      .op(I32, 'eqz')
      .select();

const OPS: Partial<Record<Op, Formula>> = {
  [Op.Add]: plain('add'),
  [Op.Sub]: plain('sub'),
  [Op.Sll]: plain('shl'),
  [Op.Slt]: test('lts'),
  [Op.Sltu]: test('ltu'),
  [Op.Xor]: plain('xor'),
  [Op.Srl]: plain('shr'),
  [Op.Sra]: plain('sra'),
  [Op.Or]: plain('or'),
  [Op.And]: plain('and'),
  [Op.Addw]: onWords('add'),
  [Op.Subw]: onWords('sub'),
  [Op.Sllw]: onWords('shl'),
  [Op.Srlw]: onWords('shr'),
  [Op.Sraw]: onWords('sra'),
  [Op.Mul]: plain('mul'),
  [Op.Mulh]: call('mulh'),
  [Op.Mulhsu]: call('mulhsu'),
  [Op.Mulhu]: call('mulhu'),
  [Op.Div]: call('div'),
  [Op.Divu]: call('divu'),
  [Op.Rem]: call('rem'),
  [Op.Remu]: call('remu'),
  [Op.Mulw]: onWords('mul'),
  [Op.Divw]: callOnWords('div', signedWord),
  [Op.Divuw]: callOnWords('divu', unsignedWord),
  [Op.Remw]: callOnWords('rem', signedWord),
  [Op.Remuw]: callOnWords('remu', unsignedWord),
};

/** orc.b and rev8 are left to the interpreter. */
const BIT_OPS: Partial<Record<BitOp, Formula>> = {
  [BitOp.ShiftAdd]: shiftAdd,
  [BitOp.ShiftAddUnsignedWord]: (a, b, amount) => shiftAdd(unsignedWord(a), b, amount),
  [BitOp.ShiftUnsignedWord]: (a, b) => push(unsignedWord(a), b).op(I64, 'shl'),
  [BitOp.AndNot]: withInverse('and'),
  [BitOp.OrNot]: withInverse('or'),
  [BitOp.XorNot]: withInverse('xor'),
  [BitOp.Min]: choose('lts'),
  [BitOp.MinUnsigned]: choose('ltu'),
  [BitOp.Max]: choose('ges'),
  [BitOp.MaxUnsigned]: choose('geu'),
  [BitOp.RotateLeft]: plain('rotl'),
  [BitOp.RotateRight]: plain('rotr'),
  [BitOp.RotateLeftWord]: onWords('rotl'),
  [BitOp.RotateRightWord]: onWords('rotr'),
  [BitOp.LeadingZeros]: count('clz'),
  [BitOp.TrailingZeros]: count('ctz'),
  [BitOp.Ones]: count('popcnt'),
  [BitOp.LeadingZerosWord]: countInWord('clz'),
  [BitOp.TrailingZerosWord]: countInWord('ctz'),
  [BitOp.OnesWord]: countInWord('popcnt'),
  [BitOp.SignExtendByte]: extend(8),
  [BitOp.SignExtendHalf]: extend(16),
  [BitOp.ClearBit]: onBit('and', ~1),
  [BitOp.SetBit]: onBit('or', 1),
  [BitOp.InvertBit]: onBit('xor', 1),
  [BitOp.ExtractBit]: (a, b) => push(a, b).op(I64, 'shr').with(I64, 'and', 1),
  [BitOp.ZeroIfZero]: zeroIf('eq'),
  [BitOp.ZeroIfNotZero]: zeroIf('ne'),
};

export const formulaOf = ({ op, immediate }: Instruction): Formula | undefined =>
  op === Op.BitManipulation ? BIT_OPS[(immediate >> 8) as BitOp] : OPS[op];
