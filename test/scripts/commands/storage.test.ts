import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectRefusal, json, swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';

describe('swel storage', () => {
  test('takes a list of core counts', () => {
    const { designs } = json('storage', '--cores', '4, 1024', '--protocol', 'mesi,rswel');
    const shown = designs.map(({ protocol, cores, paper, built }) => [
      protocol,
      cores,
      paper.l2BitsPerLine,
      built.l2BitsPerLine,
    ]);
    expect(shown.join(' ')).toBe('mesi,4,6,5 rswel,4,5,6 mesi,1024,1026,1025 rswel,1024,5,6');
  });

  test('marks what is computed and what is not built, within 100 columns', () => {
    const { stdout } = swel(['storage', '--cores', '64,1024']);
    expect(stdout).toMatch(/^1024 cores \(not built\) .*\nmesi/m);
    expect(stdout).toMatch(/^limited-pointer \(computed\) +42 /m);
    expect(stdout).not.toMatch(/.{101}/);
  });

  test("leaves the paper's columns empty for a protocol that the paper lacks", () => {
    const html = join(scratchFolder(), 'page.html');
    const { stdout } = swel(['storage', '--protocol', 'swel,hswel', '--html', html]);
    expect(stdout).toMatch(/^swel +3 +2 +98.0 +0.58% +3 +2 +98.0 +0.58%\nhswel +10 +4 +324.0 +1.92%$/m);
    const cells = /HSWEL<\/td>(.*?)<\/tr>/.exec(readFileSync(html, 'utf8'))[1].match(/(?<=">)[^<]*/g);
    expect(cells.slice(0, 5)).toEqual(['16', '', '10', '', '4']);
    const { designs } = json('storage', '--protocol', 'swel,hswel');
    expect(designs.map(({ inPaper }) => inPaper)).toEqual([true, false]);
  });

  test.each(['3', '2048', '', '4,x'])('refuses --cores "%s"', (cores) =>
    expectRefusal(['storage', '--cores', cores], /--cores cannot be .* from 2 to 1024/),
  );
});
