// The checks of the Verilog that are too long for CI: `formal` for every proof and its fault, `soc` for the bridges.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const COMMAND = fileURLToPath(new URL('../../scripts/swel.js', import.meta.url));

function verify(flags: string): { status: number | null; stdout: string } {
  console.log(`\n$ swel verify ${flags}`);
  const run = spawnSync(process.execPath, [COMMAND, 'verify', ...flags.split(' ')], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  console.log(run.stdout);
  return run;
}

const passes = (flags: string) => verify(flags).status === 0;

function everyFaultIsCaught(): boolean {
  const { runs } = JSON.parse(verify('formal --faults --json -').stdout) as {
    runs: { units: { status: string }[] }[];
  };
  return runs[0].units.every(({ status }) => status === 'failed');
}

const CAMPAIGNS: Readonly<Record<string, () => boolean[]>> = {
  formal: () => [passes('formal --require-proved'), everyFaultIsCaught()],
  soc: () => [
    passes('soc --protocol all --dma'),
    ...[32, 128, 256, 512].map((bits) =>
      passes(`soc --protocol hswel --cores 2 --dma --axi-data-bits ${bits} --seed ${bits}`),
    ),
    passes(
      'soc --protocol mesi,rswel --dma --obi-data-bits 64 --address-bits 38 --store-buffer 4 --consistency tso',
    ),
    passes('soc --protocol swel --cores 16 --steps 100 --address-bits 20 --store-buffer 2 --counter-bits 0'),
    passes('soc --protocol rswel --cores 2 --dma --cosim'),
  ],
};

if (CAMPAIGNS[process.argv[2]]().includes(false)) process.exitCode = 1;
