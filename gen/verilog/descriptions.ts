// Names for values that their author left unnamed. Each says what the value is, and nothing of who uses it.
import type { ConstantNode, Node, Operator, SliceNode } from '../../hw/hdl/netlist.js';
import { identifier } from './labels.js';

/** Past this, a name leaves operands out and ends in `etc`. */
const MAX_LENGTH = 56;
/** A name has no room for what lies deeper, or for more operands. */
const MOST_LEVELS = 100;
const MOST_OPERATORS = 100;

const WORDS: Partial<Record<Operator, string>> = {
  add: 'plus',
  sub: 'minus',
  mul: 'times',
  eq: 'is',
  ltu: 'below',
  lts: 'below',
};

const FORMULA = /^(not|and|or|xor|else|with|etc|is|isNot|below|atLeast|plus|minus|times)$/;

/** `compound` text has an operator in it, and could be misread as an operand of another. */
interface Description {
  readonly text: string;
  readonly compound?: boolean;
}

const compound = (text: string): Description => ({ text, compound: true });
const unique = <T>(items: readonly T[]) => [...new Set(items)];
export const isChoice = ({ op, args }: Node): boolean => op === 'eq' && args[1].op === 'constant';
const isConstant = (node: Node): node is ConstantNode => node.op === 'constant';

/** As many of the items as fit, and at least one. `more` says that there are others besides. */
function listed(start: string, items: readonly string[], word: string, more = false): string {
  let text = start + items[0];
  let count = 1;
  while (count < items.length && text.length + word.length + items[count].length + 2 <= MAX_LENGTH)
    text += `_${word}_${items[count++]}`;
  return count < items.length || more ? `${text}_${word}_etc` : text;
}

/** What names have in common once their numbers are gone: `tags_readData` of `tags0_readData` and `tags1_readData`. */
function sharedWords(names: readonly string[]): string {
  const [first, ...rest] = names.map((name) => name.split('_').map((word) => word.replace(/\d+$/, '')));
  const shared = first.filter((word) => word && rest.every((words) => words.includes(word)));
  // Part of a formula would be another formula.
  if (shared.some((word) => FORMULA.test(word))) return '';
  return shared.filter((word) => !/^bit(s\d+to)?$/.test(word)).join('_');
}

export class Descriptions {
  private readonly known = new Map<Node, Description>();
  private levels = 0;

  /** `nameOf` gives the name that the author gave a node. */
  constructor(
    private readonly merge: (node: Node) => Node,
    private readonly nameOf: (node: Node) => string | undefined,
    private readonly stageEnds: ReadonlySet<Node>,
  ) {}

  of(node: Node): string {
    return identifier(this.describe(node).text);
  }

  private describe(node: Node): Description {
    let description = this.known.get(node);
    if (description) return description;
    if (this.stageEnds.has(node) && !this.isOpaque(node)) return { text: `${node.op}_stage` };
    if (this.levels === MOST_LEVELS) return { text: this.nameOf(node) ?? 'etc' };
    this.levels++;
    this.known.set(node, (description = this.given(node) ?? this.fromOperands(node)));
    this.levels--;
    return description;
  }

  private readonly text = (node: Node): string => this.describe(node).text;

  private isOpaque(node: Node): boolean {
    return this.nameOf(node) !== undefined || node.hint !== undefined;
  }

  private given(node: Node): Description | undefined {
    const name = this.nameOf(node);
    if (name !== undefined) return { text: name };
    const { hint } = node;
    if (!hint?.parent) return hint && { text: hint.name };
    // Its parent may be made of it.
    this.known.set(node, { text: hint.name });
    return { text: `${this.stem(this.merge(hint.parent))}_${hint.name}` };
  }

  private fromOperands(node: Node): Description {
    const { args } = node;
    const [a, b] = args;
    switch (node.op) {
      case 'constant':
        return { text: node.encoding?.names[Number(node.value)] ?? this.number(node) };
      case 'slice':
        return { text: `${this.stem(a)}_${this.bits(node)}` };
      case 'read':
        return { text: `${node.memory.name}_entry` };
      case 'part':
        return { text: `${this.stem(a)}_at_${this.stem(b)}` };
      case 'sext':
        return { text: `${this.stem(a)}_extended` };
      case 'shl':
      case 'shr':
      case 'sra':
        return { text: isConstant(a) ? `${this.stem(b)}_mask` : `${this.stem(a)}_shifted` };
      case 'not':
        return this.negation(a);
      case 'and':
      case 'or':
      case 'xor':
        return this.chain(node);
      case 'concat':
        return this.concatenation(args);
      case 'mux':
        return this.choice(node);
      default:
        return this.relation(a, WORDS[node.op as Operator] ?? node.op, b);
    }
  }

  /** Short enough to build on. */
  private stem(node: Node): string {
    const { text } = this.describe(node);
    if (text.length <= MAX_LENGTH - 12 || this.nameOf(node) !== undefined) return text;
    return `${text.slice(0, MAX_LENGTH - 16).replace(/(_(and|or|not|is))*_[^_]*$/, '')}_etc`;
  }

  private number({ value, width }: ConstantNode): string {
    return value < 1000n ? String(value) : value === BigInt.asUintN(width, -1n) ? 'ones' : 'constant';
  }

  private bits({ field, low, width }: SliceNode): string {
    return field?.name ?? (width === 1 ? `bit${low}` : `bits${low + width - 1}to${low}`);
  }

  private relation(a: Node, word: string, b: Node): Description {
    const text = `${this.stem(a)}_${word}_${this.stem(b)}`;
    const plain = ![a, b].some((operand) => this.describe(operand).compound);
    const isTest = /^(is|below|atLeast)/.test(word);
    return { text, compound: !(plain && isTest) };
  }

  private negation(node: Node): Description {
    const opposite = this.isOpaque(node) ? undefined : { eq: 'isNot', ltu: 'atLeast' }[node.op as string];
    if (opposite) return this.relation(node.args[0], opposite, node.args[1]);
    const inner = this.describe(node);
    return inner.compound ? compound(`inverse_of_${this.stem(node)}`) : { text: `not_${inner.text}` };
  }

  /** The operands of a tree of one operator. `from` is the first operand that belongs to the tree. */
  private leavesOf(root: Node, from = 0): Node[] {
    const [leaves, seen]: [Node[], Set<Node>] = [[], new Set()];
    const visit = (node: Node) => {
      if (seen.has(node)) return;
      seen.add(node);
      const opens = node.op === root.op && !this.isOpaque(node) && !this.stageEnds.has(node);
      if (opens && seen.size - leaves.length <= MOST_OPERATORS) node.args.slice(from).forEach(visit);
      else leaves.push(node);
    };
    root.args.slice(from).forEach(visit);
    return leaves;
  }

  private chain(node: Node): Description {
    const all = this.leavesOf(node);
    // The arms of a `switchOn` also say which values the subject does not have.
    const choices = all.filter(isChoice);
    const isImplied = ({ op, args: [test] }: Node) =>
      op === 'not' &&
      isChoice(test) &&
      choices.some((other) => other !== test && other.args[0] === test.args[0]);
    const leaves = node.op === 'and' ? all.filter((leaf) => !isImplied(leaf)) : all;
    const [subject] = leaves[0].args;
    const testsSubject = (leaf: Node) => isChoice(leaf) && leaf.args[0] === subject;
    if (node.op === 'or' && leaves.every(testsSubject)) {
      const values = leaves.map((leaf) => this.text(leaf.args[1]));
      return compound(listed(`${this.stem(subject)}_is_`, values, 'or'));
    }
    const simple = leaves.filter((leaf) => !this.describe(leaf).compound).map(this.text);
    if (simple.length > 0) return compound(listed('', simple, node.op, simple.length < leaves.length));
    const quantity = { and: 'all', or: 'any' }[node.op as string] ?? 'xor';
    return compound(`${quantity}_of_${this.stem(leaves[0]).replace(/(_(and|or))?_etc$/, '')}_etc`);
  }

  private concatenation(parts: readonly Node[]): Description {
    const names = unique(parts.filter((part) => !isConstant(part)).map((part) => this.stem(part)));
    const padded = parts.length === 2 && parts.some((part) => isConstant(part) && part.value === 0n);
    if (padded) return { text: `${names[0]}_${isConstant(parts[0]) ? 'extended' : 'scaled'}` };
    const shared = names.length === 1 ? names[0] : sharedWords(names);
    return shared ? { text: `${shared}_packed` } : compound(listed('', names, 'with'));
  }

  private choice(mux: Node): Description {
    const leaves = this.leavesOf(mux, 1);
    const [test] = mux.args;
    const by = this.stem(test.op === 'slice' && !test.field ? test.args[0] : test);
    const names = unique(leaves.filter((leaf) => !isConstant(leaf)).map((leaf) => this.stem(leaf)));
    const encoding = leaves.find(isConstant)?.encoding;
    if (encoding?.name) return { text: `chosen${encoding.name}` };
    if (names.length === 0) return { text: `choice_by_${by}` };
    if (names.length === 1) return { text: `${names[0]}_gated` };
    const shared = sharedWords(names);
    if (!shared) return compound(listed('', names, 'else'));
    return {
      text: shared.length + by.length + 4 <= MAX_LENGTH - 12 ? `${shared}_by_${by}` : `chosen_${shared}`,
    };
  }
}
