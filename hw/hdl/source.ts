// Where in the author's code something was declared, for error messages.
const HDL_FOLDER = /[\\/]hw[\\/]hdl[\\/][\w-]+\.[jt]s:/;
const authorLine = (stack = ''): string => {
  const places = stack
    .split('\n')
    .flatMap((frame) => /^\s+at (?:.* \()?(.+:\d+):\d+\)?$/.exec(frame)?.[1] ?? []);
  const isOurs = (place: string) => HDL_FOLDER.test(place) && !/\.test\.[jt]s:/.test(place);
  return (places.find((place) => !isOurs(place)) ?? 'unknown place').replace(/^file:\/\//, '');
};

/** Captures the call stack now, and pays for formatting it only if asked. */
export class Source {
  private readonly trace = new Error();

  /** A part that builds hardware for its caller names itself as `below`, so that the place is the caller's. */
  constructor(below?: NewableFunction) {
    if (below) Error.captureStackTrace(this.trace, below);
  }

  /** The file and line of the innermost caller outside the HDL. */
  toString(): string {
    return authorLine(this.trace.stack);
  }
}

/** A mistake in a hardware description. */
export class HdlError extends Error {
  override name = 'HdlError';

  constructor(message: string, source = new Source()) {
    super(`${source}: ${message}`);
  }
}
