// Every command in docs/guides.
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { startSlurm } from '../support/slurm.js';
import { followGuide, readPage, stepsOf } from './guides.js';

const pageOf = (name) => readPage(`docs/guides/${name}`);

const APP = `#include <pthread.h>
  __attribute__((noipa)) void timer_start(void) {}
  __attribute__((noipa)) void timer_stop(void) {}
  static void *work(void *counter) { return ++*(volatile long *)counter, counter; }
  int main(void) {
    long counter = 0;
    pthread_t thread;
    timer_start();
    pthread_create(&thread, 0, work, &counter);
    pthread_join(thread, 0);
    timer_stop();
    return counter != 1;
  }`;
const FORTRAN = 'program app\n!$omp parallel\nprint *, 1\n!$omp end parallel\nend program\n';
const TRACE = 'I  04000000,4\n S 1ffefff8,8\n L 1ffefff8,8\n';
const LITMUS = `RISCV SB
{ 0:x5=1; 0:x6=x; 0:x8=y; 1:x5=1; 1:x6=y; 1:x8=x; }
 P0          | P1          ;
 sw x5,0(x6) | sw x5,0(x6) ;
 lw x7,0(x8) | lw x7,0(x8) ;
exists (0:x7=0 /\\ 1:x7=0)
`;

/** What each page takes the reader to have already. */
const OWN_FILES = {
  'programs.md': () => ({ files: { 'app.c': APP, 'app.f90': FORTRAN } }),
  'regions.md': () => ({
    files: { 'is.c': APP },
    before: 'riscv64-linux-gnu-gcc -O2 -static -pthread is.c -o is',
  }),
  'kernel.md': () => ({ before: `ln -s '${fileURLToPath(new URL('../../examples', import.meta.url))}' .` }),
  'traces.md': () => ({ files: { 'logs/p0.trace': TRACE, 'logs/p1.trace': TRACE } }),
  'litmus.md': () => ({ files: { 'SB.litmus': LITMUS, 'tests/SB.litmus': LITMUS } }),
};

const guides = readdirSync(new URL('../../docs/guides', import.meta.url)).filter(
  // That page has a test in `npm test`.
  (name) => name !== 'why-slower.md' && stepsOf(pageOf(name)).some(({ script }) => script),
);

test.each(guides)('the commands of %s succeed, and print what it shows', async (name) => {
  const page = pageOf(name);
  const env = page.includes('--slurm') ? await startSlurm() : {};
  followGuide(page, { ...OWN_FILES[name]?.(), env });
});

test('the tutorial runs, cosimulates and sizes a chip', () => {
  const scripts = stepsOf(pageOf('tutorial.md')).map(({ script }) => script);
  expect(scripts.join('\n')).toMatch(/swel run .*swel cosim .*swel area /s);
});
