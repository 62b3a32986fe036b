// How a user may say which part of a program is timed.
import { InputError } from '../../../hw/errors.js';

export const REGIONS = ['threads', 'whole', 'markers', 'parallel', 'boot'] as const;
/**
 * The timed part of a program: from its first new thread on, all of it, what lies between its markers, or from its
 * first new thread to the last moment at which it has two. Under a kernel, `boot` is all from reset on.
 */
export type Region = (typeof REGIONS)[number];

export interface RegionOptions {
  /** What is timed. Default: 'threads'. */
  readonly region?: Region;
  /** A function whose first call starts the region, in place of where `region` would start it. */
  readonly regionBegin?: string;
  /** A function whose first call inside the region ends it, in place of where `region` would end it. */
  readonly regionEnd?: string;
  /** Whether all regions that the markers or the two functions bound are timed together, and not only the first. */
  readonly everyRegion?: boolean;
}

/** What begins and ends the region of a run. */
export interface Bounds extends RegionOptions {
  readonly region: Region;
  /** The user has said nothing of the region, and so is told if it looks wrong. */
  readonly byDefault: boolean;
}

export function boundsOf({ region, regionBegin, regionEnd, everyRegion }: RegionOptions): Bounds {
  if (region !== undefined && !REGIONS.includes(region))
    throw new InputError(`--region ${region} is unknown: use ${REGIONS.join(', ')}`);
  if (everyRegion && region !== 'markers' && (regionBegin === undefined || regionEnd === undefined))
    throw new InputError(
      '--every-region needs regions that come again: add --region markers, or --region-begin and --region-end',
    );
  const byDefault = (region ?? regionBegin ?? regionEnd) === undefined;
  return { region: region ?? 'threads', regionBegin, regionEnd, everyRegion, byDefault };
}
