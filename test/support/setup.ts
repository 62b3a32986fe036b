// Runs before each test file.
import { confineToTier } from './tier.js';
import { limitEachTest } from './time-limit.js';

confineToTier();
// Longer than Vitest's limit, which ends only the test where it can.
limitEachTest(Number(process.env.SWEL_TEST_SECONDS ?? 660));
