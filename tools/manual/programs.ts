// The recorded programs, as docs/findings/paper.md names them.

/** HSWEL's constants were chosen on these. */
export const TRAINING_SET = [
  ...['FFT', 'LU', 'RADIX', 'BARNES', 'WATER-NSQUARED'],
  ...['blackscholes', 'canneal', 'fluidanimate', 'IS'],
];
/** These first ran under HSWEL when it was finished. */
export const TEST_SET = ['OCEAN', 'CHOLESKY', 'swaptions', 'MG'];
export const ALL_PROGRAMS = [...TRAINING_SET, ...TEST_SET];

/** Those that ran at three sizes. */
export const SIZED = ['FFT', 'LU', 'RADIX', 'WATER-NSQUARED', 'blackscholes'];
export const SIZES = ['small', 'medium', 'large'] as const;

export const atSize = (programs: readonly string[], size: (typeof SIZES)[number]): string[] =>
  programs.map((program) => `${program} ${size}`);
