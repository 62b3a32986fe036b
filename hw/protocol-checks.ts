// What the types say of a protocol, checked at run time: a user's may be in JavaScript, and is loaded unchecked.
import { causesWith } from './causes.js';
import { BUILT_IN_SETTINGS, declaredSetting, SETTINGS } from './config.js';
import { parseInRange } from './configure.js';
import type { Declarations } from './declarations.js';
import { widthOf } from './hdl/index.js';
import { shapeInFlit } from './noc/header.js';
import { FLIT_BITS, MessageFormat } from './noc/message.js';
import type { ProtocolParts } from './protocol.js';

const DECLARATION =
  "{ meaning, default: 1, min: 0, max: 8 }, or { meaning, default: 'a', choices: ['a', 'b'] }";

export function checkDeclarations(settings: Declarations): Declarations {
  for (const [key, declared] of Object.entries(settings)) {
    if (!/^[a-z][a-zA-Z0-9]*$/.test(key))
      throw new Error(
        `a setting cannot be called ${JSON.stringify(key)}: use letters and digits, as in sharerBits`,
      );
    if (Object.hasOwn(SETTINGS, key) && !Object.hasOwn(BUILT_IN_SETTINGS, key))
      throw new Error(`the setting ${key} belongs to the chip: give yours another name`);
    const wellFormed =
      typeof declared?.meaning === 'string' &&
      ('choices' in declared
        ? Array.isArray(declared.choices) && declared.choices.every((each) => /^[a-z0-9_.-]+$/.test(each))
        : [declared.min, declared.max].every(Number.isSafeInteger));
    if (!wellFormed) throw new Error(`declare the setting ${key} as ${DECLARATION} in lower case`);
    parseInRange(declaredSetting(key, declared).range, declared.default, `the default of ${key}`);
  }
  return settings;
}

export function checkParts(parts: ProtocolParts): ProtocolParts {
  if (!(parts?.format instanceof MessageFormat))
    throw new Error('build must return { format, causes, l1, bank }, with a format from messageFormat');
  if ([parts.l1, parts.bank].some((controller) => typeof controller?.build !== 'function'))
    throw new Error('build must return an l1 from defineL1, and a bank from defineBank');
  if (Object.keys(causesWith({})).some((cause) => !parts.causes?.[cause]))
    throw new Error('build must return causes from causesWith');
  const { states, charges } = parts.bank.table;
  const named = [...Object.values(states).flatMap(({ cause }) => cause ?? []), ...charges.values()];
  const stray = named.find((cause) => !Object.hasOwn(parts.causes, cause));
  if (stray)
    throw new Error(`the bank's table names a cause ${stray}, which is not among the protocol's causes`);
  return parts;
}

/** Only a chip that is built needs this: bits are also counted for chips too large to build. */
export function checkHeader(format: MessageFormat): void {
  const bits = Math.max(...format.networks.map((network) => widthOf(shapeInFlit(format, network))));
  if (bits > FLIT_BITS)
    throw new Error(
      `with ${format.config.cores} cores a header has ${bits} bits, and a flit ${FLIT_BITS}: narrow its detail`,
    );
}
