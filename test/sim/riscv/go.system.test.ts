import { describe } from 'vitest';
import { testAgainstQemu } from './against-qemu.js';

describe('a Go program prints what qemu prints', () =>
  testAgainstQemu('runtime.go', { regionBegin: 'runtime.exit.abi0' }));
