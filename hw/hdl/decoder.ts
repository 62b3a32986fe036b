// Several wires that one nested `case` sets together. The Verilog has them in one block, with the author's comments.
import { Bits, fit, mux, type Value } from './bits.js';
import { builder } from './builder.js';
import type { DecoderArm, DecoderBody, WireNode } from './netlist.js';
import { wire } from './signals.js';

/** Values for some of the outputs, or a further choice. */
export type Decoding =
  | { readonly sets: Readonly<Record<string, Value>> }
  | { readonly subject: Bits; readonly arms: readonly Arm[]; readonly otherwise?: Omit<Arm, 'labels'> };

export interface Arm {
  /** Constants, each in one arm only. */
  readonly labels: readonly Bits[];
  readonly comments: readonly string[];
  readonly body: Decoding;
}

/** Declares a wire for each of `defaults`, which it carries where `decoding` sets nothing. It ignores any `when`. */
export function decoder(
  comment: string,
  defaults: Readonly<Record<string, Bits>>,
  decoding: Decoding,
): Record<string, Bits> {
  const valueOf = (name: string, value: Value = defaults[name]) =>
    fit(value, defaults[name].width, () => name);
  const driverOf = (name: string, body: Decoding | undefined): Bits => {
    if (!body || 'sets' in body) return valueOf(name, body?.sets[name]);
    return body.arms.reduceRight(
      (rest, arm) => {
        const value = driverOf(name, arm.body);
        // The labels are all different, so an arm that keeps the default needs no test unless `otherwise` does not.
        const idle = value === defaults[name] && driverOf(name, body.otherwise?.body) === value;
        return idle ? rest : mux(body.subject.isOneOf(...arm.labels), value, rest);
      },
      driverOf(name, body.otherwise?.body),
    );
  };
  const names = Object.keys(defaults).filter((name) => defaults[name].width > 0);
  const drivers = names.map((name) => driverOf(name, decoding));
  const wires = Object.fromEntries(
    names.map((name, i) => [name, new Bits(wire(name, drivers[i].width, drivers[i]).node)]),
  );

  const nodesOf = (body: Decoding): DecoderBody => {
    if ('sets' in body)
      return names.flatMap((name) =>
        name in body.sets
          ? [{ wire: wires[name].node as WireNode, value: valueOf(name, body.sets[name]).node }]
          : [],
      );
    const arms = [...body.arms, { labels: [], comments: [], body: { sets: {} }, ...body.otherwise }];
    return {
      subject: body.subject.node,
      arms: arms.map((arm): DecoderArm => ({
        labels: arm.labels.map(({ node }) => node),
        comments: arm.comments,
        body: nodesOf(arm.body),
      })),
    };
  };
  builder().definition.decoders.push({
    comment,
    outputs: names.map((name, i) => ({
      wire: wires[name].node as WireNode,
      fallback: defaults[name].node,
      driver: drivers[i].node,
    })),
    body: nodesOf(decoding),
  });
  return { ...defaults, ...wires };
}
