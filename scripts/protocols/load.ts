// A user's protocol, from its bundle.
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import { BUILT_IN_SETTINGS } from '../../hw/config.js';
import * as hdl from '../../hw/hdl/index.js';
import * as kit from '../../hw/kit.js';
import { checkDeclarations, checkHeader, checkParts } from '../../hw/protocol-checks.js';
import type { ProtocolDefinition, ProtocolParts } from '../../hw/protocol.js';
import type { ProtocolChoice, ProtocolName } from '../../hw/protocols.js';
import { asAuthor, scriptName } from './author-errors.js';
import { bundleProtocol, type Bundle } from './bundle.js';

/** How a protocol travels to another thread. */
export type ProtocolReference = ProtocolName | Bundle;

const SHAPE =
  'its default export must be a protocol: write export default defineProtocol({ name, build(config) {...} })';

const loaded = new Map<string, ProtocolDefinition>();

/** The module gets this very copy of the package, wherever it lies and whatever is installed beside it. */
function exportsOf(bundle: Bundle): Record<string, unknown> {
  const ours: Record<string, object> = { 'swel/hdl': hdl, 'swel/protocol': kit };
  const require = (name: string): unknown =>
    ours[name] ?? createRequire(/^swel(\/|$)/.test(name) ? import.meta.url : bundle.path)(name);
  const module = { exports: {} };
  const script = compileFunction(bundle.code, ['module', 'exports', 'require'], {
    filename: scriptName(bundle),
  });
  script(module, module.exports, require);
  return module.exports;
}

/** A function of the configuration is a protocol too, as those of `PROTOCOLS` are. */
function definitionIn(bundle: Bundle): Omit<ProtocolDefinition, 'name'> {
  const exported = exportsOf(bundle);
  const found = (exported.__esModule ? exported.default : exported) as
    Partial<ProtocolDefinition> | undefined;
  if (typeof found === 'function') return { settings: BUILT_IN_SETTINGS, build: found };
  if (typeof found?.build !== 'function') throw new Error(SHAPE);
  return { settings: checkDeclarations(found.settings ?? {}), build: found.build.bind(found) };
}

function guarded(bundle: Bundle, parts: ProtocolParts): ProtocolParts {
  const { l1, bank, chipUnits } = parts;
  const buildL1: typeof l1.build = (options) => {
    checkHeader(parts.format);
    return l1.build(options);
  };
  return {
    ...parts,
    l1: { ...l1, build: (options) => asAuthor(bundle, () => buildL1(options)) },
    bank: { ...bank, build: (options) => asAuthor(bundle, () => bank.build(options)) },
    chipUnits: chipUnits && ((chip) => asAuthor(bundle, () => chipUnits(chip))),
  };
}

export function openProtocol(reference: ProtocolReference): ProtocolChoice {
  if (typeof reference === 'string') return reference;
  const key = `${reference.hash} ${reference.path}`;
  if (!loaded.has(key)) {
    const { settings, build } = asAuthor(reference, () => definitionIn(reference));
    loaded.set(key, {
      name: reference.name,
      settings,
      hash: reference.hash,
      build: (config) =>
        guarded(
          reference,
          asAuthor(reference, () => checkParts(build(config))),
        ),
    });
  }
  return loaded.get(key)!;
}

/** Loads a protocol in JavaScript or TypeScript, as `--protocol` does. Throws InputError with the file and the line. */
export const loadProtocol = (path: string): ProtocolDefinition =>
  openProtocol(bundleProtocol(path)) as ProtocolDefinition;
