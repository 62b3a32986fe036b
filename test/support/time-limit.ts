// Vitest's own limit cannot end a simulation that never yields its thread, so another thread keeps the time.
import { Worker } from 'node:worker_threads';
import { afterAll, beforeEach, expect } from 'vitest';

const WATCHER = `
  let timer;
  require('node:worker_threads').parentPort.on('message', ({ what, seconds }) => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      require('node:fs').writeSync(2, what + ' did not end in ' + seconds + ' s\\n');
      process.kill(process.pid, 'SIGKILL');
    }, 1000 * seconds);
  });`;

/** Ends the file's process, which fails the run, if a test or the loading of the file takes longer. */
export function limitEachTest(seconds) {
  const watcher = new Worker(WATCHER, { eval: true, execArgv: [] });
  const watch = (what) => watcher.postMessage({ what, seconds });
  const { testPath } = expect.getState();
  watch(`loading ${testPath}`);
  beforeEach(({ task }) => watch(`"${task.name}" in ${testPath}`));
  afterAll(() => watcher.terminate());
}
