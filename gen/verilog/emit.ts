// A netlist as Verilog-2005.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Definition } from '../../hw/hdl/netlist.js';
import { definitionsOf } from '../../hw/hdl/traverse.js';
import { moduleText } from './module.js';
import { checkPrefix, DesignNames, sramsOf } from './names.js';
import { sramFile } from './sram.js';

/** The text of each file, by its relative path. */
export type Files = ReadonlyMap<string, string>;

/** One file per module, named after it and `prefix`. Each comes after the modules that it instantiates. */
export function emitVerilog(top: Definition, { prefix = '' } = {}): Files {
  const names = new DesignNames(top, checkPrefix(prefix, 'prefix'));
  const definitions = definitionsOf(top);
  const files = new Map<string, string>();
  for (const sram of definitions.flatMap(sramsOf)) {
    const name = names.sramModule(sram);
    files.set(`${name}.v`, sramFile(name, sram));
  }
  for (const definition of definitions)
    files.set(`${names.module(definition)}.v`, moduleText(definition, names));
  return files;
}

export function writeFiles(folder: string, files: Files): void {
  for (const [path, text] of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
}
