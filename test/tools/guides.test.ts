import { expect, test } from 'vitest';
import { followGuide } from './guides.js';

const block = (language, text) => `\`\`\`${language}\n${text}\n\`\`\`\n`;
const FILE = block('toml', '# a.toml\ncycles = 1000');

test('a page passes if its commands find its files and print about what it shows', () =>
  followGuide(FILE + block('sh', 'cp a.toml b.toml') + block('text', '$ cat b.toml\n...\ncycles = 1,050')));

test('a change of folder lasts into the next block', () =>
  followGuide(FILE + block('sh', 'mkdir in\ncd in') + block('sh', 'cat ../a.toml')));

test.each([
  ['a command that fails', block('sh', 'swel rnu\ntrue'), /unknown command/],
  ['a failure before &&', block('sh', 'cat b.toml && true\ntrue'), /No such file/],
  ['a stale figure', block('text', '$ cat a.toml\ncycles = 1200'), /cycles = 1200/],
  ['stale words', block('text', '$ cat a.toml\nticks = 1000'), /ticks/],
  ['sudo for anything but packages', block('sh', 'sudo true'), /sudo true/],
])('a page with %s fails', (_, page, message) => expect(() => followGuide(FILE + page)).toThrow(message));
