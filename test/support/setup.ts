// Runs before each test file.
import { afterAll, vi } from 'vitest';
import { confineToTier } from './tier.js';
import { limitEachTest } from './time-limit.js';

// The next file may run in this process. Helpers that register hooks as they load must load again for it.
afterAll(() => void vi.resetModules().restoreAllMocks().unstubAllEnvs().useRealTimers());
confineToTier();
// Longer than Vitest's limit, which ends only the test where it can.
limitEachTest(Number(process.env.SWEL_TEST_SECONDS ?? 660));
