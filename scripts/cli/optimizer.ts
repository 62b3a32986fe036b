// V8's optimizer costs about as much as the elaboration and compilation that it speeds up, which run only once. It is
// made to wait longer, and so still reaches the loops of a long run.
import { setFlagsFromString } from 'node:v8';

/** The setting is the whole process's, worker threads included, so the command makes it and the library does not. */
export function delayOptimizer(): void {
  const [major] = process.versions.node.split('.').map(Number);
  // Later releases have a cheaper optimizer for such code, and V8 complains of a flag that it does not know.
  if (major === 20) setFlagsFromString('--interrupt-budget=1000000');
  if (major === 22) setFlagsFromString('--invocation-count-for-turbofan=25000');
}
