// The standard streams and the files of the RISC-V programs of a mix. No program's output is mixed with another's.
import { closeSync, existsSync, openSync, statSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError } from '../../../hw/errors.js';
import { applyChanges, type FileChange } from '../../riscv/host/file-changes.js';
import { printOnHost } from '../../riscv/host/output.js';
import { deferChanges } from '../../riscv/host/shared-host.js';
import { spoolOfFile } from '../../riscv/host/standard-input.js';
import type { Connections } from '../../riscv/program.js';
import { systemCause } from '../../text/bytes.js';
import type { WorkloadSpec } from '../options.js';
import { mergeChanges } from './files.js';
import { asFileName, type MixEntry } from './options.js';

const MAX_HELD_BYTES = 2 ** 26;

/** One program's, in the run that shows its output. */
interface Outlet {
  readonly name: string;
  readonly paths: Readonly<Record<1 | 2, string | undefined>>;
  held: { readonly descriptor: 1 | 2; readonly bytes: Uint8Array }[];
  /** Known once its first run is over. */
  changes?: readonly FileChange[];
}

function writing<T>(path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw new InputError(`cannot write ${path}: ${systemCause(error)}; choose another path`);
  }
}

export class Surroundings {
  private readonly outlets: Outlet[] = [];
  /** By path. */
  private readonly descriptors = new Map<string, number>();
  private heldBytes = 0;
  private warn: (text: string) => void = () => {};

  constructor(private readonly mix: Pick<WorkloadSpec, 'host' | 'print'>) {}

  /** An entry that has a `host` or a `print` of its own keeps it. */
  add(name: string, { stdin, stdout, stderr, host, print }: MixEntry): Connections {
    const paths = { 1: this.ownPath(stdout, name), 2: this.ownPath(stderr, name) };
    const outlet: Outlet = { name, paths, held: [] };
    this.outlets.push(outlet);
    return {
      input: stdin === undefined ? (host ?? this.mix.host)?.input : spoolOfFile(stdin),
      print: print ?? ((descriptor, bytes) => this.print(outlet, descriptor, bytes)),
      save: (changes) => {
        if (host) deferChanges(host, changes);
        outlet.changes = host ? [] : changes;
        this.showHeld();
      },
    };
  }

  open(warn: (text: string) => void): void {
    this.warn = warn;
    for (const outlet of this.outlets) {
      outlet.changes = undefined;
      for (const path of Object.values(outlet.paths))
        if (path !== undefined && !this.descriptors.has(path))
          this.descriptors.set(
            path,
            writing(path, () => openSync(path, 'w')),
          );
    }
  }

  close(): void {
    const { outlets, descriptors, mix } = this;
    this.showHeld(outlets.length);
    descriptors.forEach((descriptor) => closeSync(descriptor));
    descriptors.clear();
    const changes = mergeChanges(outlets, this.warn);
    if (mix.host) deferChanges(mix.host, changes);
    else applyChanges(changes);
  }

  /** A file that an earlier program prints to gets this one's name added. A device serves them all. */
  private ownPath(given: string | undefined, name: string): string | undefined {
    if (given === undefined) return undefined;
    const path = resolve(given);
    const isTaken = this.outlets.some(({ paths }) => Object.values(paths).includes(path));
    return isTaken && (!existsSync(path) || statSync(path).isFile()) ? `${path}.${asFileName(name)}` : path;
  }

  private print(outlet: Outlet, descriptor: 1 | 2, bytes: Uint8Array): void {
    const path = outlet.paths[descriptor];
    if (path !== undefined) return writing(path, () => writeFileSync(this.descriptors.get(path)!, bytes));
    outlet.held.push({ descriptor, bytes: Uint8Array.from(bytes) });
    this.heldBytes += bytes.length;
    this.showHeld();
    if (this.heldBytes <= MAX_HELD_BYTES) return;
    this.warn('the programs print over 64 MiB, so their output is interleaved: give each a stdout file');
    this.showHeld(this.outlets.length);
  }

  /** By default, what the first program that still runs has printed, and all those before it. */
  private showHeld(count = this.outlets.findIndex(({ changes }) => !changes) + 1 || Infinity): void {
    const { print = printOnHost } = this.mix;
    for (const outlet of this.outlets.slice(0, count))
      for (const { descriptor, bytes } of outlet.held.splice(0)) {
        this.heldBytes -= bytes.length;
        print(descriptor, bytes);
      }
  }
}
