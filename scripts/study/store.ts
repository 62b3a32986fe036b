// The results of a study on disk: a folder for each key. Any number of processes and machines may share them.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeWhole } from '../../gen/write-whole.js';
import { InputError } from '../../hw/errors.js';
import type { RunResult } from '../../sim/harness/run.js';
import { reading, systemCause } from '../../sim/text/bytes.js';
import { SCHEMA, writing } from '../cli/output.js';
import type { Release } from './release.js';
import { failureProblem, resultProblem, type OnDamage } from './stored-shapes.js';
import type { PointLabel } from './study.js';

export interface PointResult {
  readonly run: RunResult;
  readonly warnings: readonly string[];
}

/** What a stored result or failure says of itself. */
export interface Origin extends Release {
  readonly key: string;
  readonly point: PointLabel;
  /** The workload's options, and `maxCycles`. */
  readonly options: object;
}

/** The first release stored no origin but the key. */
export type StoredResult = PointResult & Partial<Origin> & { readonly key: string };

const RESULT_FILE = 'result.json';

export const isKey = (name: unknown): name is string =>
  typeof name === 'string' && /^[0-9a-f]{32}$/.test(name);

export class ResultStore {
  readonly folder: string;

  constructor(
    outFolder: string,
    private readonly onDamage?: OnDamage,
  ) {
    this.folder = join(outFolder, 'points');
  }

  /** A damaged file counts as missing. */
  result(key: string): StoredResult | undefined {
    return this.read<StoredResult>(join(this.folder, key, RESULT_FILE), key, resultProblem);
  }

  /** Those of all results, sound or not. */
  keys(): string[] {
    const names = existsSync(this.folder) ? reading(this.folder, () => readdirSync(this.folder)) : [];
    return names.filter(isKey).sort();
  }

  /** Why the last try failed. */
  failure(key: string): string | undefined {
    return this.read<{ failure: string }>(this.failurePath(key), key, failureProblem)?.failure;
  }

  /** Removes the failure, or the damaged result, of a point that is about to be tried again. */
  clear(key: string): void {
    writing('--out', this.folder, () => {
      rmSync(this.failurePath(key), { force: true });
      const folder = join(this.folder, key);
      if (existsSync(folder) && !this.result(key)) rmSync(folder, { recursive: true, force: true });
    });
  }

  /** A rename cannot replace a folder that holds files, so of two writers of one key only the first has any effect. */
  save(origin: Origin, result: PointResult, addFiles?: (folder: string) => void): void {
    try {
      this.write(join(this.folder, origin.key), (draft) => {
        mkdirSync(draft);
        addFiles?.(draft);
        writeFileSync(join(draft, RESULT_FILE), JSON.stringify({ schema: SCHEMA, ...origin, ...result }));
      });
    } catch (error) {
      if (!this.result(origin.key)) throw error;
    }
  }

  saveFailure(origin: Origin, failure: string): void {
    this.write(this.failurePath(origin.key), (draft) =>
      writeFileSync(draft, JSON.stringify({ schema: SCHEMA, ...origin, failure })),
    );
  }

  private failurePath(key: string): string {
    return join(this.folder, `${key}.failed.json`);
  }

  private read<Contents>(
    path: string,
    key: string,
    problemOf: (stored: object) => string | undefined,
  ): Contents | undefined {
    let problem: string | undefined;
    try {
      const stored = JSON.parse(readFileSync(path, 'utf8'));
      problem = stored?.key === key ? problemOf(stored) : `its key is not ${key}`;
      if (problem === undefined) return stored;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      if (!(error instanceof SyntaxError))
        throw new InputError(`cannot read ${path}: ${systemCause(error)}; check its permissions`);
      problem = 'it is not valid JSON';
    }
    this.onDamage?.(path, problem);
    return undefined;
  }

  private write(path: string, fill: (draft: string) => void): void {
    writing('--out', this.folder, () => {
      mkdirSync(this.folder, { recursive: true });
      writeWhole(path, fill);
    });
  }
}
