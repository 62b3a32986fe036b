// Runs before each test file.
import { afterAll, vi } from 'vitest';
import { delayOptimizer } from '../../scripts/cli/optimizer.js';
import { confineToTier } from './tier.js';
import { limitEachTest } from './time-limit.js';

// A worker keeps the build's modules from file to file, but nothing of the tests' own.
vi.resetModules();
afterAll(() => vi.unstubAllEnvs().restoreAllMocks());
delayOptimizer();
confineToTier();
// Longer than Vitest's limit, which ends only the test where it can.
limitEachTest(Number(process.env.SWEL_TEST_SECONDS ?? 660));
