// The registry of the built-in protocols, and the way from a name or a definition to a protocol.
import type { Config } from './config.js';
import { InputError } from './errors.js';
import { hswel } from './hswel/index.js';
import { coarse, mesi, pointers } from './mesi/index.js';
import { withOwnNames } from './own-settings.js';
import type { Protocol, ProtocolDefinition } from './protocol.js';
import { rswel, rswelTuned, swel } from './swel/index.js';

const OF_THE_PAPER = { mesi, swel, rswel, 'rswel-tuned': rswelTuned };
const BUILT_IN = { ...OF_THE_PAPER, hswel, coarse, pointers };

export type ProtocolName = keyof typeof BUILT_IN;
export const PROTOCOL_NAMES = Object.keys(BUILT_IN) as ProtocolName[];
/** What a command compares unless it is told otherwise. */
export const PAPER_PROTOCOLS = Object.keys(OF_THE_PAPER) as ProtocolName[];

/** A built-in protocol, or one of the user's. */
export type ProtocolChoice = ProtocolName | ProtocolDefinition;

export function definitionOf(choice: ProtocolChoice): ProtocolDefinition {
  if (typeof choice !== 'string') return choice;
  if (!Object.hasOwn(BUILT_IN, choice))
    throw new InputError(
      `there is no protocol ${JSON.stringify(choice)}: choose from ${PROTOCOL_NAMES.join(', ')}`,
    );
  return BUILT_IN[choice];
}

export const protocolName = (choice: string | { readonly name: string }): string =>
  typeof choice === 'string' ? choice : choice.name;

export const isBuilt = (protocol: ProtocolChoice | Protocol): protocol is Protocol =>
  typeof protocol === 'object' && 'format' in protocol;

export function protocolFor(config: Config, choice: ProtocolChoice): Protocol {
  const definition = definitionOf(choice);
  return {
    ...definition.build(withOwnNames(config)),
    name: definition.name,
    config,
  };
}

export const PROTOCOLS = Object.fromEntries(
  PROTOCOL_NAMES.map((name) => [name, (config: Config) => protocolFor(config, name)]),
) as Record<ProtocolName, (config: Config) => Protocol>;
