// The profile of a real program: who waited, for what, and how that was shared.
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runWorkload } from '../../../sim/harness/run.js';
import { demangle } from '../../../sim/riscv/demangle.js';
import { RangeMap } from '../../../sim/riscv/profile/range-map.js';
import { abbreviate } from '../../../sim/text/abbreviate.js';
import { buildFile, compile, openCapturing, tool } from './support.js';

const COUNT = 'shop::count(long volatile*)';
const COUNTERS = 'heap from shop::make_counters(long*&, int)';

function runSharing(stride, options = {}, path = compile('sharing.cpp')) {
  const { workload } = openCapturing(path, { args: [`${stride}`], region: 'parallel', ...options });
  const config = { cores: 2, dramLatencyCycles: 30 };
  return runWorkload(workload, { protocol: 'mesi', config, profile: true, ...options });
}

const named = (entries, name) => entries.find((entry) => entry.name === name);

test.each(['mesi', 'swel'])('under %s it finds false sharing, and padding removes it', (protocol) => {
  const [planted, padded] = [1, 8].map((stride) => runSharing(stride, { protocol }).profile);
  expect(planted.functions[0]).toMatchObject({ name: COUNT, sharing: 'false' });
  expect(planted.data[0]).toMatchObject({ name: COUNTERS, sharing: 'false' });
  for (const [list, name] of [
    ['functions', COUNT],
    ['data', COUNTERS],
  ]) {
    const entry = named(padded[list], name);
    expect(entry.stallCyclesBySharing.false).toBe(0);
    expect(entry.stallCycles).toBeLessThan(planted[list][0].stallCycles / 3);
  }
});

test('a return address that is still in a store buffer leads to the right caller', () => {
  const source = `#include <stdlib.h>
    volatile char cold[4][64];
    __attribute__((noipa)) char *xmalloc(long size) { char *block = malloc(size); if (!block) abort(); return block; }
    __attribute__((noipa)) int make(void) { for (int i = 0; i < 4; i++) cold[i][0] = 1; return 0 * *(volatile char *)xmalloc(8); }
    int main(void) { free(xmalloc(8)); return make(); }`;
  const path = buildFile('buffered.c', source);
  tool('gcc', ['-O2', '-static', path, '-o', 'buffered']);
  const config = { cores: 2, storeBufferEntries: 32, consistency: 'tso' };
  const { data } = runSharing(
    1,
    { region: undefined, regionBegin: 'main', config },
    path.slice(0, -2),
  ).profile;
  expect(data.map(({ name }) => name)).toContain('heap from make');
});

test('every kind of data has its name and its sharing', () => {
  const sharing = Object.fromEntries(runSharing(1).profile.data.map((entry) => [entry.name, entry.sharing]));
  expect(sharing).toMatchObject({
    'shop::total': 'true',
    'shop::prices': 'readOnly',
    'heap from shop::make_list(std::vector<long, std::allocator<long> >&)': 'private',
    'heap from shop::make_aligned(void*&)': 'private',
    'mapped by shop::make_mapping(void*&)': 'private',
    'stack of thread 0': expect.anything(),
    'stack of thread 1': expect.anything(),
  });
});

test('a dynamically linked program is profiled alike, and a library function can bound its region', () => {
  const source = fileURLToPath(new URL('programs/sharing.cpp', import.meta.url));
  const path = buildFile('dynamic', '');
  tool('g++', ['-O2', '-pthread', source, '-o', path]);
  const { functions, data } = runSharing(1, { regionBegin: 'pthread_create' }, path).profile;
  expect(named(functions, COUNT).sharing).toBe('false');
  expect(named(data, COUNTERS).sharing).toBe('false');
  expect(named(functions, 'pthread_create')).toBeDefined();
});

test('without optimisation it still looks through the standard library', () => {
  const source = `#include <vector>
    int main() { std::vector<long> list(100); return list[99]; }`;
  const path = buildFile('plain.cpp', source);
  tool('g++', ['-O0', '-static', path, '-o', 'plain']);
  const { data } = runSharing(
    1,
    { region: undefined, regionBegin: 'main' },
    path.replace('.cpp', ''),
  ).profile;
  expect(data.map(({ name }) => name).filter((name) => name.startsWith('heap from'))).toEqual([
    'heap from main',
  ]);
});

test.each([0, 20_000])('after a warm-up of %i it changes no figure, and holds every stall once', (warmUp) => {
  const { profile, ...profiled } = runSharing(1, { warmUp });
  expect({ ...profiled, hostSeconds: 0 }).toEqual({
    ...runSharing(1, { warmUp, profile: false }),
    hostSeconds: 0,
  });
  const { executing, asleep } = profiled.time;
  for (const entries of [profile.functions, profile.data])
    expect(entries.reduce((sum, entry) => sum + entry.stallCycles, 0)).toBe(
      2 * profiled.cycles - executing - asleep,
    );
});

test('a C++ function bounds a region by any of its names', () => {
  const cycles = (regionBegin) => runSharing(8, { regionBegin, profile: false }).cycles;
  expect(new Set(['shop::open', 'shop::open(int)', '_ZN4shop4openEi'].map(cycles)).size).toBe(1);
  expect(() => cycles('shop::open()')).toThrow('ended without calling shop::open()');
});

test('names are demangled and shortened, and a damaged one stays as it is', () => {
  const name = demangle('_ZNSt6vectorIlSaIlEE17_M_default_appendEm');
  expect([80, 50, 40, 20].map((length) => abbreviate(name, length))).toEqual([
    'std::vector<long, std::allocator<long> >::_M_default_append(unsigned long)',
    'std::vector<>::_M_default_append(unsigned long)',
    'std::vector<>::_M_default_append()',
    'std::vector<>::_M...',
  ]);
  for (const damaged of ['main', '_Z', '_Z99short', `_Z1f${'P'.repeat(1900)}i`])
    expect(demangle(damaged)).toBe(damaged);
});

test('a range takes the place of those that it overlaps, across buckets too', () => {
  const place = fc.nat(40).map((n) => n * 2 ** 17);
  fc.assert(
    fc.property(fc.array(fc.tuple(place, place), { maxLength: 12 }), (spans) => {
      const map = new RangeMap();
      let model = [];
      spans.forEach(([address, end], i) => {
        map.add(address, end, `${i}`);
        if (end > address)
          model = [
            ...model.filter((old) => old.end <= address || old.address >= end),
            { address, end, name: `${i}` },
          ];
      });
      for (let at = 0; at <= 40 * 2 ** 17; at += 2 ** 17)
        expect(map.find(at)).toEqual(model.find(({ address, end }) => address <= at && at < end));
    }),
    { seed: 12, numRuns: 50 },
  );
});
