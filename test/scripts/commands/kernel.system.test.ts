// `swel kernel` on a source tree. Its Makefile stands in for Linux's, which takes minutes.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectRefusal, swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';

const MAKEFILE = `tinyconfig: ; mkdir -p $(O)/arch/riscv/boot && : > $(O)/.config
olddefconfig: ; sed -i '/NONSENSE/d; /=n$$/d' $(O)/.config
Image: ; cp code $(O)/arch/riscv/boot/Image && : > $(O)/System.map
`;

test('a tree is built anew after an edit, and a lost setting or a failure is named', () => {
  const source = scratchFolder({ Makefile: MAKEFILE, 'arch/riscv/Kconfig': '' });
  const [out, env] = [scratchFolder(), { SWEL_CACHE: scratchFolder() }];
  const args = [
    'kernel',
    '--out',
    out,
    '--source',
    source,
    '--option',
    'INET',
    '--option',
    'CONFIG_NONSENSE=y',
  ];
  const failed = swel(args, { env });
  expect([failed.status, failed.stderr]).toEqual([
    1,
    expect.stringMatching(/build failed .*failed-build.log/),
  ]);
  for (const code of ['first', 'second']) {
    writeFileSync(join(source, 'code'), code);
    expect(swel(args, { env }).stderr).toContain('this kernel does not have CONFIG_NONSENSE=y:');
    expect(readFileSync(join(out, 'Image'), 'utf8')).toBe(code);
  }
  expect(readFileSync(join(out, 'config'), 'utf8')).toMatch(/^CONFIG_SMP=y$.*^CONFIG_INET=y$/ms);
  writeFileSync(join(source, '.config'), '');
  expectRefusal(args, /has been built in.*mrproper/, { env });
});
