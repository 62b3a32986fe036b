// The library's functions that take options. A user's JavaScript has no type checker, so these refuse what they cannot use.
import { buildChip as buildAnyChip } from '../hw/chip.js';
import { configure } from '../hw/configure.js';
import { SETTINGS } from '../hw/config.js';
import { InputError } from '../hw/errors.js';
import { isBuilt } from '../hw/protocols.js';
import { cosimulate as cosimulateAny } from '../sim/cosim/cosimulate.js';
import { buildModel as buildAnyModel } from '../sim/cosim/model.js';
import { Engine as AnyEngine } from '../sim/engine/engine.js';
import { configOfOwn } from '../sim/harness/own-config.js';
import { runWorkload as runAnyWorkload } from '../sim/harness/run.js';
import { refuseUnknownOptions } from '../sim/text/known-options.js';
import { openWorkload as openAnyWorkload } from '../sim/workloads/open.js';
import { withPrograms } from './study/mix-file.js';

// prettier-ignore
export const OPTIONS_OF = {
  runWorkload: [
    'protocol', 'config', 'chip', 'seed', 'warmUp', 'skipInstructions', 'maxInstructions', 'profile', 'intervalCycles',
    'maxCycles', 'interrupted', 'onProgress', 'warn', 'showOutput',
    'simulator', 'watch', 'eachCycle', 'onWrite', 'dramLatencyCycles', 'onDramWrite', 'watchdogCycles', 'livelockFailures',
  ],
  buildModel: ['verilog', 'shareCode', 'verilatorFlags', 'compilerFlags', 'onBuild', 'signal'],
  cosimulate: ['randomPowerUp'],
  Engine: ['watch', 'arena', 'store', 'smallestUnitWords', 'mostAnalysedWords'],
};

export const openWorkload: typeof openAnyWorkload = async (spec) => openAnyWorkload(withPrograms(spec));

export const runWorkload: typeof runAnyWorkload = (workload, options) => {
  // The option dramLatencyCycles is a function; a number there is meant as the setting.
  const [setting] =
    Object.entries(options).find(
      ([key, value]) => Object.hasOwn(SETTINGS, key) && value !== undefined && typeof value !== 'function',
    ) ?? [];
  if (setting)
    throw new InputError(`${setting} is a setting of the chip: give runWorkload config: { ${setting} }`);
  refuseUnknownOptions('runWorkload', options, OPTIONS_OF.runWorkload);
  return runAnyWorkload(workload, options);
};

export const buildChip: typeof buildAnyChip = (config, protocol) =>
  buildAnyChip(isBuilt(protocol) ? configOfOwn(protocol, config) : configure(config, protocol), protocol);

export const buildModel: typeof buildAnyModel = async (top, options) => {
  refuseUnknownOptions('buildModel', options, OPTIONS_OF.buildModel);
  return buildAnyModel(top, options);
};

export const cosimulate: typeof cosimulateAny = async (model, drive, options) => {
  refuseUnknownOptions('cosimulate', options, OPTIONS_OF.cosimulate);
  return cosimulateAny(model, drive, options);
};

export type Engine = AnyEngine;
/** A subclass would make `instanceof` false for the engines that the harness makes. */
export const Engine = new Proxy(AnyEngine, {
  construct(target, args: ConstructorParameters<typeof AnyEngine>, newTarget) {
    refuseUnknownOptions('Engine', args[1], OPTIONS_OF.Engine);
    return Reflect.construct(target, args, newTarget);
  },
});
