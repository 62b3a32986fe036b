import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { plan } from '../../../scripts/study/plan.js';
import { readStudyFile } from '../../../scripts/study/study-file.js';
import { pointsOf } from '../../../scripts/study/study.js';
import { assemble } from '../../sim/riscv/support.js';
import { scratchFolder } from '../../support/scratch-files.js';

function planIn(folder, text) {
  writeFileSync(join(folder, 'study.toml'), text);
  return plan(pointsOf(readStudyFile(join(folder, 'study.toml'))));
}
const keyIn = (folder, text) => planIn(folder, `protocols = "rswel"\n${text}`).points[0].key;

test("the key covers a sysroot's libraries, also behind a link that starts from the sysroot", () => {
  const loader = 'lib/ld-linux-riscv64-lp64d.so.1';
  const folder = scratchFolder({
    app: readFileSync(assemble('needs-loader', 'ecall', ['-pie'])),
    [`root/${loader}`]: readFileSync(`/usr/riscv64-linux-gnu/${loader}`),
    'root/lib/libx.a': 'a',
    'root/opt/libx.so.1.0': 'a',
  });
  symlinkSync('/opt/libx.so.1.0', join(folder, 'root/lib/libx.so.1'));
  const key = () => keyIn(folder, 'workloads = { source = "app", sysroot = "root" }');
  const before = key();
  writeFileSync(join(folder, 'root/lib/libx.a'), 'b');
  expect(key()).toBe(before);
  writeFileSync(join(folder, 'root/opt/libx.so.1.0'), 'b');
  expect(key()).not.toBe(before);
});
