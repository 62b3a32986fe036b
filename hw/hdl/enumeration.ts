import { Bits, bitsFor } from './bits.js';
import { checkName } from './builder.js';
import { constantNode } from './nodes.js';
import { HdlError } from './source.js';

/** A constant for each name, numbered from 0. */
export type Enumeration<Name extends string> = Readonly<Record<Name, Bits>> & {
  readonly width: number;
  readonly names: readonly Name[];
};

/** In the Verilog, each constant is a `localparam` whose name starts with `title`. */
export function enumeration<const Name extends string>(
  names: readonly Name[],
  title?: string,
): Enumeration<Name> {
  if (title !== undefined) checkName(title);
  const taken = new Set(['width', 'names']);
  const clash = names.find((name) => taken.has(name) || !taken.add(name));
  if (clash) throw new HdlError(`an enumeration cannot take the name ${clash}, which is in use`);
  const width = bitsFor(names.length);
  const encoding = width > 0 ? { name: title, names } : undefined;
  const members = Object.fromEntries(
    names.map((name, i) => [name, new Bits({ ...constantNode(BigInt(i), width), encoding })]),
  );
  return { ...(members as Record<Name, Bits>), width, names };
}
