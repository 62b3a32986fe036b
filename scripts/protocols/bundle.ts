// Turns a user's protocol, with all that it imports, into one script. That script is what every thread runs and what
// every key hashes, so an edit made while a study runs cannot mix two designs.
import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, parse, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BuildFailure, Message } from 'esbuild';
import { contentKey } from '../../gen/cache-folder.js';
import { InputError } from '../../hw/errors.js';
import { PROTOCOL_NAMES } from '../../hw/protocols.js';
import { reading } from '../../sim/text/bytes.js';
import { quote } from '../../sim/text/quote.js';

/** Plain data, so that it can go to a worker thread. */
export interface Bundle {
  readonly name: string;
  /** Of the module, in full. */
  readonly path: string;
  /** CommonJS, which leaves this package's entry points to `require`. */
  readonly code: string;
  readonly sourceMap: string;
  /** Every file that went into it. */
  readonly inputs: readonly string[];
  readonly hash: string;
}

const EXTENSIONS = ['.ts', '.mts', '.js', '.mjs', '.cts', '.cjs'];
const MAX_MODULE_BYTES = 2 ** 24;

/** No built-in name looks like this. */
export const isProtocolPath = (text: string): boolean =>
  /[\\/]|^\.\.?$/.test(text) || EXTENSIONS.some((extension) => text.toLowerCase().endsWith(extension));

/** The name goes into file names, tables and figures. */
export function checkProtocolName(name: string, path: string): string {
  if (!/^[\p{L}\p{N}][\p{L}\p{N}_.+ -]{0,63}$/u.test(name))
    throw new InputError(
      `${path} would be called ${quote(name)}: rename it with up to 64 letters, digits, spaces, dots and dashes`,
    );
  if (['all', ...PROTOCOL_NAMES].includes(name.toLowerCase()))
    throw new InputError(`${path} would have the name of the built-in ${name}: rename it, as in my-${name}`);
  return name;
}

function moduleAt(path: string): string {
  const status = reading(path, () => statSync(path, { throwIfNoEntry: false }));
  if (status?.isFile()) {
    if (status.size > MAX_MODULE_BYTES)
      throw new InputError(`${path} is larger than the ${MAX_MODULE_BYTES >> 20} MiB that a protocol may be`);
    if (EXTENSIONS.includes(parse(path).ext)) return path;
    throw new InputError(`${path} is not a protocol: give a file that ends in ${EXTENSIONS.join(', ')}`);
  }
  const stem = status?.isDirectory() ? join(path, 'index') : path;
  const found = EXTENSIONS.map((extension) => stem + extension).find((each) => existsSync(each));
  if (found) return found;
  throw new InputError(
    status
      ? `${path} holds no index.ts or index.js: name the protocol's file`
      : `there is no protocol at ${path}; "swel new protocol" makes one`,
  );
}

const describeMessage = ({ location, text }: Message, folder: string, path: string) =>
  `${location ? `${resolve(folder, location.file)}:${location.line}` : path}: ${text}`;

/** `given` is a module, or a folder with an index. It is called by its file's name, or by its folder's. */
export function bundleProtocol(given: string): Bundle {
  const path = resolve(moduleAt(given));
  const folder = dirname(path);
  const name = checkProtocolName(parse(path).name === 'index' ? basename(folder) : parse(path).name, given);
  // Loaded only now, since most runs have no use for it.
  const esbuild: typeof import('esbuild') = createRequire(import.meta.url)('esbuild');
  try {
    const { outputFiles, metafile } = esbuild.buildSync({
      entryPoints: [path],
      absWorkingDir: folder,
      outfile: 'bundle.js',
      write: false,
      bundle: true,
      metafile: true,
      format: 'cjs',
      platform: 'node',
      target: 'node20',
      external: ['swel'],
      define: { 'import.meta.url': JSON.stringify(pathToFileURL(path).href) },
      // An action is known by its function's name.
      keepNames: true,
      sourcemap: 'external',
      sourcesContent: false,
      tsconfigRaw: {},
      logLevel: 'silent',
    });
    const [code, sourceMap] = ['.js', '.map'].map(
      (end) => outputFiles.find((file) => file.path.endsWith(end))!.text,
    );
    const inputs = Object.keys(metafile.inputs).map((input) => resolve(folder, input));
    return { name, path, code, sourceMap, inputs, hash: contentKey(code) };
  } catch (error) {
    const [first] = (error as Partial<BuildFailure>).errors ?? [];
    if (!first) throw error;
    throw new InputError(describeMessage(first, folder, path));
  }
}
