// How a user may say what a trace's content cannot.

export const TRACE_FORMATS = [
  'plain',
  'compute',
  'dinero',
  'dinero-extended',
  'fetch-load-store',
  'lackey',
  'pinatrace',
] as const;
export type TraceFormat = (typeof TRACE_FORMATS)[number];

export const ADDRESS_BASES = ['10', '16'] as const;
export const ADDRESS_SPACES = ['shared', 'private'] as const;

export interface TraceOptions {
  /** Replay one access at a time, in the order of the file. */
  readonly serial?: boolean;
  /** Default: detected. */
  readonly traceFormat?: TraceFormat;
  /** What each column holds, with commas between. Default: what a header row or the format says. */
  readonly columns?: string;
  /** For an address without 0x. */
  readonly addressBase?: 10 | 16;
  /** Whether one address means the same memory on every core. Default: shared. */
  readonly addressSpace?: (typeof ADDRESS_SPACES)[number];
}
