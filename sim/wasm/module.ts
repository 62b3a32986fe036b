// Puts functions together as a WebAssembly module.
import { MAX_WASM_PAGES } from './arena.js';
import { unsigned, type FunctionBuilder, type Type } from './code.js';

export interface Signature {
  readonly parameters: readonly Type[];
  readonly results: readonly Type[];
}

export interface Routine {
  /** Profilers show it. */
  readonly name: string;
  readonly code: FunctionBuilder;
  readonly exported?: boolean;
}

const sized = (bytes: readonly number[]) => unsigned(bytes.length).concat(bytes);
const list = (items: readonly number[][]) => unsigned(items.length).concat(...items);
const text = (name: string) => sized([...Buffer.from(name)]);
const encodeType = ({ parameters, results }: Signature) => [0x60, ...sized(parameters), ...sized(results)];
const encodeBody = ({ locals, parameters, bytes }: FunctionBuilder) =>
  sized(list(locals.slice(parameters.length).map((type) => [1, type])).concat(bytes, 0x0b));

/** It imports an arena's memory as `env.memory`, and `imports` from `env`. Those are numbered before the routines. */
export function encodeModule(
  routines: readonly Routine[],
  imports: readonly (Signature & { readonly name: string })[] = [],
): Uint8Array<ArrayBuffer> {
  const types = new Map<string, number[]>();
  const typeOf = (signature: Signature) => {
    const type = encodeType(signature);
    return unsigned([...types.set(type.join(), type).keys()].indexOf(type.join()));
  };
  const imported = [
    [...text('env'), ...text('memory'), 2, 3, 0, ...unsigned(MAX_WASM_PAGES)],
    ...imports.map((each) => [...text('env'), ...text(each.name), 0, ...typeOf(each)]),
  ];
  const declared = routines.map(({ code }) => typeOf(code));
  const index = (i: number) => unsigned(imports.length + i);
  const sections: [id: number, contents: number[]][] = [
    [1, list([...types.values()])],
    [2, list(imported)],
    [3, list(declared)],
    [
      7,
      list(routines.flatMap(({ name, exported }, i) => (exported ? [[...text(name), 0, ...index(i)]] : []))),
    ],
    [10, list(routines.map(({ code }) => encodeBody(code)))],
    [0, text('name').concat(1, sized(list(routines.map(({ name }, i) => [...index(i), ...text(name)]))))],
  ];
  return Uint8Array.from(
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(...sections.map(([id, bytes]) => [id].concat(sized(bytes)))),
  );
}
