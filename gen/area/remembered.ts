// Whole reports in the cache. Even with every unit cached, elaborating four chips to find that out takes seconds.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { configure, inputFor, type ConfigInput } from '../../hw/configure.js';
import { definitionOf, type ProtocolChoice } from '../../hw/protocols.js';
import { cacheFolder, contentKey, readCachedJson, storeInCache } from '../cache-folder.js';
import { compareArea, type AreaOptions } from './chip-area.js';
import type { AreaDocument } from './document.js';
import { yosysVersion } from './yosys.js';

/** All the code that a report comes from. */
const sources = () =>
  ['../../hw', '..'].flatMap((relative) => {
    const folder = fileURLToPath(new URL(relative, import.meta.url));
    return readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .filter((file) => /(?<!\.d)\.[jt]s$/.test(file))
      .sort()
      .map((file) => readFileSync(join(folder, file), 'utf8'));
  });

/** As `compareArea`, for the protocols as their files define them: it cannot see a change made at run time. */
export async function rememberedArea(
  config: ConfigInput,
  protocols: readonly ProtocolChoice[],
  options: AreaOptions,
): Promise<AreaDocument> {
  if (options.keepFolder !== undefined) return compareArea(config, protocols, options);
  const folder = cacheFolder('area');
  const designs = protocols.map((protocol) => {
    const { name, hash } = definitionOf(protocol);
    return [name, hash, configure(inputFor(config, protocol), protocol)];
  });
  const name = `${contentKey(sources(), yosysVersion(), designs, options)}.json`;
  const kept = readCachedJson<AreaDocument>(folder, name);
  if (kept) return kept;
  const document = await compareArea(config, protocols, options);
  storeInCache(folder, name, JSON.stringify(document));
  return document;
}
