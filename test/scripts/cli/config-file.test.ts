import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { configure } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import { readConfigFile } from '../../../scripts/cli/config-file.js';
import { scratchFile } from '../../support/scratch-files.js';

const TOML = 'protocol = "mesi,rswel"\ncores = 4\nl1-size = "8KiB"\nperiod = inf\n';
const JSON_TEXT =
  '{\n"protocol": ["mesi", "rswel"],\n"cores": 4,\n"l1SizeBytes": 8192,\n"period": "inf"\n}\n';
const MEANING = {
  protocols: ['mesi', 'rswel'],
  config: { cores: 4, l1SizeBytes: 8192, period: 'inf' },
  own: [],
};

const WAYS = {
  'as it is': (text) => text,
  'with a byte-order mark': (text) => `\ufeff${text}`,
  'in UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'in UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'with no last newline': (text) => text.trimEnd(),
  'with blank lines': (text) => `\n${text.replaceAll('\n', '\n \n')}`,
  'with a title and comments': (text) => `# My chip\n${text.replaceAll('\n', '\n# cores = 8\n')}`,
  'with tabs': (text) => text.replaceAll(' ', '\t'),
  'in capitals': (text) => text.toUpperCase().replace('= INF', '= "INF"'),
  'packed with gzip': (text) => gzipSync(text),
};

test.each(Object.keys(WAYS))('TOML and JSON read the same %s, whatever the file is called', (way) => {
  for (const text of [TOML, JSON_TEXT]) expect(readConfigFile(scratchFile(WAYS[way](text)))).toEqual(MEANING);
});

test.each([
  'l1_size = 8192',
  'l1Size = "8k"',
  'l1.size = "8KB"',
  '[l1]\nsize = 8_192',
  '{"l1": {"size": "8 KiB",},} // small',
  '{"schema": 1, "config": {"l1SizeBytes": 8192}}',
])('%j sets the size', (text) => {
  expect(readConfigFile(scratchFile(text)).config).toEqual({ l1SizeBytes: 8192 });
});

test("a result's config is a configuration file", () => {
  const config = configure({ cores: 8, writePolicy: 'write-through' });
  expect(readConfigFile(scratchFile(JSON.stringify(config))).config).toEqual(config);
});

test.each([
  ['cores = 4\nl1-sise = 1', 'c:2: unknown key "l1-sise"; did you mean l1-size?'],
  ['{\n\n"protocl": "mesi"}', 'c:3: unknown key "protocl"; did you mean protocol?'],
  ['[l2]\n# wais = 1\nwais = 2', 'c:3: unknown key "l2-wais"; did you mean l2-ways?'],
  ['[l1]\nways = 2\n[l2]\nways = 3', 'c:4: l2-ways cannot be 3'],
  ['\ncores = 5', 'c:2: cores cannot be 5: give a power of two from 2 to 256'],
  ['cores = [2, 4]', 'c:1: cores cannot be [2,4]'],
  ['protocol = "moesi"', 'c:1: protocol cannot be "moesi": choose from mesi, swel, rswel, rswel-tuned'],
  ['l1-size = 8192\nl1SizeBytes = 4096', 'c:2: l1SizeBytes is given twice'],
  ['{"cores": 2,\n"cores": 4}', 'c:2: "cores" is given twice'],
  ['cores = 2\nl1-size = 8KiB', 'c:2: this is not valid TOML'],
  ['{\ncores: 2}', 'c:2: this is not valid JSON'],
  ['schema = 2', 'c:1: schema is not 1'],
  ['{"__proto__": {"cores": 4}}', 'c:1: '],
  ['{"a":'.repeat(10_000), 'nested more than 32 deep'],
  ['#'.repeat(2 ** 20 + 1), 'c'],
])('refusal %#', (text, message) => {
  const read = () => readConfigFile(scratchFile(text, 'c'));
  expect(read).toThrow(InputError);
  expect(read).toThrow(message);
});

const seed = 9;
test(`a damaged file is read or refused, and never crashes the reader (seed ${seed})`, () => {
  const damaged = fc.tuple(
    fc.constantFrom(TOML, JSON_TEXT),
    fc.nat(70),
    fc.nat(4),
    fc.string({ unit: fc.constantFrom(...'{}[]"\'=.:,#\n\\1a '), maxLength: 4 }),
  );
  const property = fc.property(damaged, ([text, at, cut, added]) => {
    try {
      expect(readConfigFile(scratchFile(text.slice(0, at) + added + text.slice(at + cut)))).toHaveProperty(
        'config',
      );
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      expect(error.message).not.toContain('\n');
    }
  });
  fc.assert(property, { seed, numRuns: 300 });
});
