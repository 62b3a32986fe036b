// Compiles each folder of sim/assembly to a WebAssembly module in dist/. The rest of dist/ must be built by then.
// The compiler's types add to the global ones, so this file has a type check of its own, apart from the rest.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCES = fileURLToPath(new URL('.', import.meta.url));
const BUILT = new URL('../../dist/sim/assembly/', import.meta.url);
/** A module has no data, stack or heap of its own, so it can share any arena. */
const FLAGS = [
  ...['--runtime', 'stub', '--noAssert', '-O3', '--debug', '--use', 'abort='],
  ...['--importMemory', '--noExportMemory', '--sharedMemory', '--enable', 'threads'],
  ...['--initialMemory', '1', '--maximumMemory', '65536'],
];
const MODULES = { harness: ['--importTable'], riscv: ['--importTable'] };

/** What stands in for constants.ts: the values that it exports, as AssemblyScript. */
async function constantsSource() {
  /** @type {Record<string, number | Record<string, number | string>>} */
  const constants = await import(new URL('constants.js', BUILT).href);
  const declarations = Object.entries(constants).map(([name, value]) => {
    if (typeof value === 'number') return `export const ${name} = ${value};`;
    const members = Object.entries(value).filter(([, each]) => typeof each === 'number');
    return `export const enum ${name} { ${members.map((member) => member.join(' = ')).join(', ')} }`;
  });
  return declarations.join('\n');
}

/**
 * Where each field of each class lies, for sim/wasm/assembly.ts.
 * @param {import('assemblyscript').Program} program
 */
async function layoutsOf(program) {
  const { Class, PropertyPrototype } = await import('assemblyscript');
  const classes = [...program.instancesByName.values()].filter((each) => each instanceof Class);
  const own = classes.filter(({ internalName }) => !internalName.startsWith('~lib'));
  const layouts = own.map(({ name, nextMemoryOffset, members }) => {
    const fields = [...(members ?? [])].flatMap(([field, member]) => {
      const property = member instanceof PropertyPrototype ? member.instance : null;
      if (!property?.isField) return [];
      const { type, memoryOffset } = property;
      const kind = type.isReference ? 'u32' : type.toString().replace('usize', 'u32').replace('u64', 'i64');
      return [[field, [memoryOffset, kind]]];
    });
    return [name, { bytes: nextMemoryOffset, fields: Object.fromEntries(fields) }];
  });
  return Buffer.from(JSON.stringify(Object.fromEntries(layouts)));
}

/**
 * @param {keyof typeof MODULES} name
 * @param {string} constants
 */
async function compile(name, constants) {
  const { default: asc } = await import('assemblyscript/asc');
  /** @type {import('assemblyscript').Program} */
  let program;
  /** @type {Partial<import('assemblyscript/asc').Transform>} */
  const hooks = {
    /** @param {typeof program} initialized */
    afterInitialize: (initialized) => void (program = initialized),
    /** @param {{ emitText(): string, addCustomSection(name: string, contents: Uint8Array): void }} module */
    async afterCompile(module) {
      // Data would be written over the chip's state. A string or a check for null is enough to make some.
      if (module.emitText().includes('(data ')) throw new Error(`sim/assembly/${name} has static data`);
      module.addCustomSection('layouts', await layoutsOf(program));
    },
  };
  const outFile = fileURLToPath(new URL(`${name}.wasm`, BUILT));
  const { error } = await asc.main(
    [`${name}/index.ts`, '--baseDir', SOURCES, '--outFile', outFile, ...FLAGS, ...MODULES[name]],
    {
      stderr: process.stderr,
      transforms: [/** @type {import('assemblyscript/asc').Transform} */ (hooks)],
      readFile(file, folder) {
        const path = resolve(folder, file);
        if (path === join(SOURCES, 'constants.ts')) return constants;
        return existsSync(path) ? readFileSync(path, 'utf8') : null;
      },
    },
  );
  return !error;
}

/** Returns whether it succeeded. Loading the compiler takes seconds, so it is left alone if nothing has changed. */
async function buildAssembly() {
  const constants = await constantsSource();
  const names = /** @type {(keyof typeof MODULES)[]} */ (Object.keys(MODULES));
  const hash = createHash('sha256').update(constants);
  for (const path of [
    fileURLToPath(import.meta.url),
    createRequire(import.meta.url).resolve('assemblyscript/package.json'),
    ...names.flatMap((name) => readdirSync(join(SOURCES, name)).map((file) => join(SOURCES, name, file))),
  ])
    hash.update(readFileSync(path));
  const [stamp, digest] = [new URL('.built-from', BUILT), hash.digest('hex')];
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return true;
  writeFileSync(stamp, '');
  for (const name of names) if (!(await compile(name, constants))) return false;
  writeFileSync(stamp, digest);
  return true;
}

process.exit((await buildAssembly()) ? 0 : 1);
