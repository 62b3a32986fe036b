// How values enter and leave a unit.
import type { Assignment, Effect, Outlet } from './effects.js';
import { LISTENER, READ_FLAG_BYTES } from './layout.js';
import type { Driver, Phase, Unit } from './unit.js';
import type { Vector } from './vectors.js';
import { coneOf, isConstant, surelyDiffers, WORD_BYTES, wordsIn, type Place, type Word } from './words.js';

/** The most words of logic between a register and an outlet that are repeated at each of the register's assignments. */
const MOST_MIRROR_WORDS = 8;
const MOST_MIRRORS = 64;
/** An inlet this wide is likely to be data, which is read only while something else is valid. */
const LEAST_PAYLOAD_BITS = 32;

export class Ports {
  private readonly inlets = new Set<Place>();
  private readonly registers = new Set<Place>();
  private readonly outlets = new Map<string, Outlet>();
  /** For a word of a register, the sends of the words that depend on it alone. */
  private readonly mirrors = new Map<Word, Effect[]>();

  constructor(private readonly unit: Unit) {}

  inlet(width: number): Place {
    const flagBytes = width >= LEAST_PAYLOAD_BITS ? READ_FLAG_BYTES : 0;
    const start = this.unit.reserve(flagBytes + wordsIn(width) * WORD_BYTES);
    const readFlag = flagBytes > 0 ? start : undefined;
    const place = { width, depth: 1, offset: start + flagBytes, indirect: false, readFlag };
    this.inlets.add(place);
    return place;
  }

  register(width: number): Place {
    const place = this.unit.allocate(width);
    this.registers.add(place);
    return place;
  }

  /** `phase` is when the value is computed, if it must be. */
  drive(value: Vector, phase: Phase): Driver {
    const { unit } = this;
    if (value.every(isConstant)) return { constant: value };
    const inlet = value[0].place;
    const whole = inlet && this.inlets.has(inlet) ? unit.read(inlet) : [];
    if (inlet && whole.length === value.length && whole.every((word, i) => word === value[i]))
      return { inlet };

    const key = value.map(({ id }) => id).join();
    let outlet = this.outlets.get(key);
    if (outlet) return { outlet };
    const width = value.reduce((sum, word) => sum + word.width, 0);
    outlet = { width, listener: unit.reserve(LISTENER.bytes, LISTENER.bytes) };
    this.outlets.set(key, outlet);
    unit.outlets.push(outlet);
    value.forEach((word, i) => {
      const send: Effect = { kind: 'send', guard: [], args: [word], offset: i * WORD_BYTES, outlet };
      const source = this.soleRegister(word);
      const mirrors = (source && this.mirrors.get(source)) ?? [];
      const mirrored = source && mirrors.length < MOST_MIRRORS;
      if (mirrored) this.mirrors.set(source, [...mirrors, send]);
      if (mirrored || isConstant(word)) unit.refresh.push(send);
      else unit.actions[phase].push([send]);
    });
    return { outlet };
  }

  /**
   * Most outlets merely show a register. They are sent along with its assignments, which saves a visit to the unit
   * after the edge. A value that stays the same need not be sent, unless an earlier assignment has sent another.
   * `before` is the register as the guard knows it.
   */
  sendsFor(current: Word, before: Word, { guard, value, overrides }: Assignment): Effect[] {
    const given = (word: Word, register: Word): Word =>
      word === current
        ? register
        : this.unit.words.withArgs(
            word,
            word.args.map((arg) => given(arg, register)),
          );
    return (this.mirrors.get(current) ?? []).flatMap((send) => {
      const [next, last] = [value, before].map((register) => given(send.args[0], register));
      if (overrides || surelyDiffers(next, last)) return { ...send, guard, args: [next] };
      return next === last ? [] : { ...send, guard, args: [next, last] };
    });
  }

  private soleRegister(word: Word): Word | undefined {
    let seen = 0;
    const cone = coneOf([word], () => seen++ <= MOST_MIRROR_WORDS);
    const [load, ...others] = cone.filter(({ op }) => op === 'load');
    const plain = load?.place && this.registers.has(load.place) && load.args[0].op === 'base';
    return plain && others.length === 0 && cone.length <= MOST_MIRROR_WORDS ? load : undefined;
  }
}
