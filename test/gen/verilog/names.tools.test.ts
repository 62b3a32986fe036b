// What the Verilog calls values and the members of enumerations.
import { describe, expect, test } from 'vitest';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import { buildChip } from '../../../hw/chip.js';
import { configure } from '../../../hw/configure.js';
import * as hdl from '../../../hw/hdl/index.js';
import { CLEAN, icarus, lint, TINY_CHIP } from '../../support/verilog-tools.js';

const { all, called, constant, defineModule, enumeration, expose, input, instance, mux } = hdl;
const { output, pack, register, registerFile, switchOn, unpack, when, wire } = hdl;

const Light = enumeration(['Red', 'Amber', 'Green', 'Off'], 'Light');
const Fruit = enumeration(['Fig', 'Lime', 'Pear'], 'Fruit');

const flat = (text) => text.replace(/\s+/g, ' ');
const filesOf = (body) => emitVerilog(defineModule('top', body));
const textOf = (body) => flat(filesOf(body).get('top.v'));

describe('a value', () => {
  test('is named after its operands, and never after a signal that uses it', () => {
    const text = textOf(() => {
      const [a, b] = [input('a', 8), input('b', 8)];
      const [sum, test] = [a.add(b), all(a.bit(0), b.bit(1), a.lt(b))];
      // These two only happen to carry the values.
      output('first', 8).set(sum);
      const alarm = wire('alarm', 1, 0);
      when(test, () => alarm.set(1));
      expose('second', mux(test.not(), sum, 0));
    });
    expect(text).toContain('wire [7:0] a_plus_b = a + b; assign first = a_plus_b;');
    expect(text).toContain('assign second = !a_bit0_and_b_bit1_and_a_below_b ? a_plus_b :');
  });

  test("that is a bundle's field has the field's name, also where only a part is read", () => {
    const text = textOf(() => {
      const ways = [input('way0_entry', 10), input('way1_entry', 10)];
      const entry = unpack({ valid: 1, dirty: 1, tag: 8 }, hdl.select(input('way'), ways));
      expose('writesDram', all(entry.dirty, entry.tag.slice(2, 3).isZero()));
    });
    expect(text).toContain('wire [7:0] way_entry_by_way_tag = way_entry_by_way[9:2];');
    expect(text).toContain("writesDram = way_entry_by_way_dirty && way_entry_by_way_tag[4:2] == 3'd0;");
  });

  test('takes the name that it is called, which need not be unique and makes no wire by itself', () => {
    const text = textOf(() => {
      const [a, b] = [input('a', 4), input('b', 4)];
      const values = [called('next', a.increment(), a), called('mix', a.xor(b)), called('mix', a.and(b))];
      values.forEach((value, i) => expose(`twice${i}`, value.add(value)));
      expose('once', called('lonely', a.sub(b)).not());
    });
    expect(text.match(/(?<=wire \[3:0\] )\w+(?= =)/g)).toEqual(['a_next', 'mix', 'mix_2']);
  });

  test('that later assignments fall back on is the default of their signal', () => {
    const text = textOf(() => {
      const [count, other] = [register('count', 4), register('other', 4)];
      when(input('up'), () => count.set(count.increment()));
      when(input('a'), () => when(input('b'), () => [other, count].forEach((each) => each.set(0))));
    });
    expect(text).toContain("wire [3:0] count_default = up ? (count + 4'd1) : count;");
  });

  test('has a short name however deep its expression is', () => {
    const text = textOf(() => {
      let value = input('start', 8);
      for (let i = 0; i < 200; i++) value = value.add(value.shiftLeft(1)).xor(i % 2 ? value : value.not());
      expose('end', value);
    });
    expect(Math.max(...text.match(/\w+/g).map((word) => word.length))).toBeLessThan(105);
  });
});

describe('an enumeration', () => {
  const shape = { count: 2, light: Light.width };
  const lamp = defineModule('lamp', () => {
    const packed = input('packed_', 4);
    const kept = registerFile('kept', 4, 2);
    kept.write(0, packed);
    const { count, light } = unpack(shape, kept.read(packed.bit(0)));
    const shown = wire('shown', 2, light);
    expose('dark', all(shown.eq(3), count.eq(3)));
    return packed;
  });
  const files = emitVerilog(
    defineModule('top', () => {
      const state = register('state', Light.width, Light.Off);
      switchOn(state, [
        [Light.Red, () => state.set(mux(input('go'), Light.Green, 0))],
        [1, () => state.set(0)],
        [Light.Green, () => state.set(Light.Amber)],
      ]);
      instance('lamp1', lamp).set(pack(shape, { count: input('count', 2), light: state }));
      expose('odd', input('word', 2).eq(enumeration(['a b', 'module', '3rd', 'word']).module));
    }),
  );

  test('has all its localparams, and its members stand by name even where the author gave a number', () => {
    const text = flat(files.get('top.v'));
    expect(text.match(/(?<=localparam \[1:0\] )Light\w+ = \S+/g)).toEqual([
      "Light_Red = 2'd0;",
      "Light_Amber = 2'd1;",
      "Light_Green = 2'd2;",
      "Light_Off = 2'd3;",
    ]);
    expect(text).toContain('if (reset) state <= Light_Off;');
    expect(text).toContain('if (go) state <= Light_Green; else state <= Light_Red;');
    expect(text).toContain('Light_Amber: state <= Light_Red;');
  });

  test('is followed through a bundle, a port and a memory, and the next field stays a number', () => {
    expect(flat(files.get('lamp.v'))).toContain("shown == Light_Off && kept_entry_count == 2'd3");
  });

  test('may have members that are unused, reserved, taken or no identifiers', () => {
    expect(files.get('top.v')).toContain('word == module_;');
    expect([lint(files), lint(files, '-DSYNTHESIS'), icarus(files)]).toEqual([CLEAN, CLEAN, CLEAN]);
  });

  test.each([
    ['one enumeration', () => Light.Green, 'Light_Red'],
    ['two enumerations', () => Fruit.Pear, "2'd0"],
    ['an enumeration and a sum', () => input('a', 2).add(1), "2'd0"],
  ])('names a number in a module only if its instances agree: %s', (_, other, expected) => {
    const child = defineModule('child', () => {
      const value = input('value', 2);
      expose('zero', value.isZero());
      return value;
    });
    const files = filesOf(() =>
      [Light.Amber, other()].forEach((value, i) => instance(`child${i}`, child).set(value)),
    );
    expect(files.get('child.v')).toContain(`zero = value == ${expected};`);
  });

  test('that a select goes by labels its choices, and a value past the last keeps its choice', () => {
    const Die = enumeration(['One', 'Two', 'Three', 'Four', 'Five', 'Six'], 'Die');
    const text = textOf(() => {
      const choices = [...'abcdef'].map((name) => input(name, 4));
      expose('out', hdl.select(register('die', Die.width, Die.One), choices));
    });
    expect(text).toContain(
      "case (die) Die_One: out = a; Die_Two: out = b; Die_Three: out = c; Die_Four: out = d; Die_Five, 3'd6: out = e; default: out = f; endcase",
    );
  });

  test("names a core's operations, in its L1 and in the bank", () => {
    const files = emitVerilog(buildChip(configure(TINY_CHIP), 'swel'));
    for (const file of ['l1_data.v', 'l2_bank.v']) {
      expect(files.get(file)).toContain('op == Op_LoadReserved');
      expect(files.get(file)).not.toMatch(/op [=!]= 4'd/);
    }
  });

  test.each(['mesi', 'rswel', 'hswel'])(
    "%s's table is one block with its meanings, and no name trails off",
    (protocol) => {
      const files = emitVerilog(buildChip(configure(TINY_CHIP), protocol));
      const blocks = files
        .get('l2_bank.v')
        .split('\n\n')
        .filter((block) => block.includes('case (event_)'));
      expect(blocks).toHaveLength(1);
      expect(flat(blocks[0])).toContain('// - Fetching: missed in the L2 State_Fetching: begin nextState =');
      expect([...files.values()].join('').match(/\w+_etc\b/g)).toBeNull();
    },
  );

  test('does not spread through a constant that a plain number shares', () => {
    const text = textOf(() => {
      const zero = constant(0, 2);
      expose('light', mux(input('stop'), zero, Light.Green));
      expose('number', mux(input('clear'), zero, input('next', 2)));
    });
    expect(text).toContain("light = stop ? Light_Red : Light_Green; assign number = clear ? 2'd0 : next;");
  });
});
