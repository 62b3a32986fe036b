// Where things lie, as on qemu's `virt` machine.
import { PAGE_BYTES } from '../../../hw/cache/operations.js';

export const MEMORY_ADDRESS = 0x8000_0000;
export const FIRST_PAGE = MEMORY_ADDRESS / PAGE_BYTES;
/** Below it, qemu has its firmware. */
export const KERNEL_ADDRESS = MEMORY_ADDRESS + 2 ** 21;
export const UART = { address: 0x1000_0000, bytes: 0x100, clockHz: 3_686_400 } as const;
/** Of the `time` register. */
export const TIMEBASE_HZ = 10_000_000;
