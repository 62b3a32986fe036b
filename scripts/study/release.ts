// Which release of swel made a result, and how the results of the first differ.

export interface Release {
  readonly version: string;
  /** The hash of the code that decides results. It tells releases apart, where the version may not. */
  readonly design: string;
}

/** Its stored results name neither their point nor their release. */
export const FIRST_RELEASE: Release = { version: '0.1.0', design: '7071373171ffad8d3923b08545db1cbe' };
export const UNKNOWN_RELEASE: Release = { version: 'unknown', design: 'unknown' };

/** Settings that an earlier release lacked, each with the value that its chip had in effect. */
export const LATER_SETTINGS: Readonly<Record<string, string | number>> = {
  storeBufferEntries: 0,
  consistency: 'sc',
  banishAfter: 2,
  dramJitterCycles: 0,
  localPath: 'router',
  mesiHops: 3,
  mesiStates: 'mesi',
  holdCycles: 0,
  dramStallPercent: 0,
  sharerBits: 4,
  pointers: 1,
  bankReservations: 64,
  dramChannels: 1,
  dramBandwidth: 'inf',
  busLatency: 'fixed',
};

export const releaseId = ({ design }: Release): string => design.slice(0, 12);

export const describeRelease = (release: Release): string =>
  release.design === UNKNOWN_RELEASE.design
    ? 'an unknown release of swel'
    : `swel ${release.version} (design ${releaseId(release)})`;
