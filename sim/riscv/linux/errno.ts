/** Linux's error numbers on RISC-V. The host's may differ. */
export const Errno = {
  EPERM: 1,
  ENOENT: 2,
  ESRCH: 3,
  EINTR: 4,
  EIO: 5,
  ENXIO: 6,
  E2BIG: 7,
  EBADF: 9,
  EAGAIN: 11,
  ENOMEM: 12,
  EACCES: 13,
  EFAULT: 14,
  EBUSY: 16,
  EEXIST: 17,
  EXDEV: 18,
  ENODEV: 19,
  ENOTDIR: 20,
  EISDIR: 21,
  EINVAL: 22,
  EMFILE: 24,
  ENOTTY: 25,
  ETXTBSY: 26,
  ENOSPC: 28,
  ESPIPE: 29,
  EROFS: 30,
  EPIPE: 32,
  ERANGE: 34,
  ENAMETOOLONG: 36,
  ENOSYS: 38,
  ENOTEMPTY: 39,
  ELOOP: 40,
  EOPNOTSUPP: 95,
  ETIMEDOUT: 110,
} as const;
export type ErrnoName = keyof typeof Errno;

/** Ends a system call, which returns the error to the program. */
export class SystemError extends Error {
  readonly errno: number;

  constructor(code: ErrnoName) {
    super(code);
    this.errno = Errno[code];
  }
}

export function fail(code: ErrnoName): never {
  throw new SystemError(code);
}

/** What an action returns or, if it fails, what a system call then would. */
export function resultOf<T>(action: () => T): T | number {
  try {
    return action();
  } catch (error) {
    if (error instanceof SystemError) return -error.errno;
    throw error;
  }
}

/** Does something with the host's files, and passes its error on to the program. */
export function onHost<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    return fail(code in Errno ? (code as ErrnoName) : 'EIO');
  }
}
