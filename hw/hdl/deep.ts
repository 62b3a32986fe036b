// Recursion over a user's design, which may be far deeper than the call stack.
const MOST_LEVELS = 200;
const TOO_DEEP = Symbol('too deep');

/** The steps that have begun and not ended, outermost first. */
let begun: (() => unknown)[] = [];
let levels = 0;

/**
 * Runs one step of a recursive function that remembers its results. When steps nest too deeply, those under way are
 * abandoned, and run again from the innermost out. So a step must change nothing until its last recursive call returns.
 */
export function deep<T>(step: () => T): T {
  if (levels === 0) return outermost(step);
  begun.push(step);
  if (levels === MOST_LEVELS) throw TOO_DEEP;
  levels++;
  const result = step();
  levels--;
  begun.pop();
  return result;
}

function outermost<T>(step: () => T): T {
  begun = [step];
  try {
    for (;;) {
      levels = 1;
      try {
        const result = begun[begun.length - 1]();
        begun.pop();
        if (begun.length === 0) return result as T;
      } catch (error) {
        if (error !== TOO_DEEP) throw error;
      }
    }
  } finally {
    levels = 0;
  }
}
