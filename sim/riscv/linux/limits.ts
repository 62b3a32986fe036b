// The limits of getrlimit and setrlimit.
import { MAX_DESCRIPTORS } from './files/descriptors.js';

export const Resource = {
  Stack: 3,
  Descriptors: 7,
  LockedMemory: 8,
  PendingSignals: 11,
  Nice: 13,
  RealTimePriority: 14,
} as const;
export const RESOURCE_NAMES =
  'CPU FSIZE DATA STACK CORE RSS NPROC NOFILE MEMLOCK AS LOCKS SIGPENDING MSGQUEUE NICE RTPRIO RTTIME'.split(
    ' ',
  );
/** The others are either enforced, or bound what no program can do here. */
export const UNENFORCED_RESOURCES = ['CPU', 'FSIZE', 'DATA', 'NPROC', 'AS'];

const MAX_PENDING_SIGNALS = 4096;

/** Infinity stands for no limit. */
export interface Limit {
  readonly soft: number;
  readonly hard: number;
}

/** By resource. */
export function initialLimits(stackSizeBytes: number): Limit[] {
  const limits = RESOURCE_NAMES.map(() => ({ soft: Infinity, hard: Infinity }));
  limits[Resource.Stack].soft = stackSizeBytes;
  limits[Resource.Descriptors] = { soft: MAX_DESCRIPTORS, hard: MAX_DESCRIPTORS };
  limits[Resource.PendingSignals] = { soft: MAX_PENDING_SIGNALS, hard: MAX_PENDING_SIGNALS };
  limits[Resource.Nice] = limits[Resource.RealTimePriority] = { soft: 0, hard: 0 };
  return limits;
}
