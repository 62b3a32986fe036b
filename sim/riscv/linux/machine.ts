// What the simulated machine says of itself. None of it comes from the host, so runs repeat anywhere.

export const USER_ID = 1000;
export const KERNEL = { release: '6.1.0', version: '#1 SMP' };
export const MEMORY_BYTES = 2 ** 32;
export const CLOCK_TICKS_PER_SECOND = 100;
/** Every program starts at the same moment, 2020-01-01 00:00 UTC. */
export const START_SECONDS = 1_577_836_800;

export const ISA = 'rv64imafdcb_zicond_zicsr_zifencei_zba_zbb_zbs';
/** AT_HWCAP has a bit for each extension of one letter. B is Zba, Zbb and Zbs together. */
export const HARDWARE_CAPABILITIES = [...ISA.split('_')[0].slice('rv64'.length)].reduce(
  (bits, letter) => bits | (1 << (letter.charCodeAt(0) - 97)),
  0,
);
