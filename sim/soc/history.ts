// What each byte of memory may be read as. Every byte has one writer at most, so its values have one order.
import { hex } from '../../hw/soc/config.js';
import { byteOf, type Pins } from './pins.js';

/** The cycles in which a write was answered, and from which every other agent must see it. */
interface Write {
  readonly writer: number;
  answeredAt: number;
  visibleAt: number;
}

export const initialByte = (address: number): number => (Math.imul(address, 0x9e3779b1) >>> 24) & 255;

/** A reader that must see buffered stores too. */
export const AFTER_FLUSH = -1;

export class History {
  private readonly bytes = new Map<number, { value: number; write: Write }[]>();
  private readonly buffered = new Map<number, Write[]>();

  constructor(private readonly pins: Pins) {}

  get addresses(): number[] {
    return [...this.bytes.keys()];
  }

  latest(address: number): number {
    return this.bytes.get(address)?.at(-1)?.value ?? initialByte(address);
  }

  /** Byte `i` of `data` goes to `base + i`, for each `i` of `lanes`. Call the result once the write is answered. */
  write(writer: number, base: number, lanes: readonly number[], data: bigint): () => void {
    const write = { writer, answeredAt: Infinity, visibleAt: Infinity };
    for (const lane of lanes) {
      const earlier = this.bytes.get(base + lane) ?? [];
      this.bytes.set(base + lane, earlier);
      earlier.push({ value: byteOf(data, lane), write });
    }
    return () => {
      write.answeredAt = this.pins.cycle;
      this.buffered.set(writer, [...(this.buffered.get(writer) ?? []), write]);
    };
  }

  /** The writer's store buffer has emptied. */
  drain(writer: number): void {
    for (const write of this.buffered.get(writer) ?? []) write.visibleAt = this.pins.cycle;
    this.buffered.delete(writer);
  }

  /** For a read that has just ended, and may return nothing that was stale at the cycle `since`. */
  check(what: string, reader: number, since: number, address: number, value: number): void {
    const writes = this.bytes.get(address) ?? [];
    const oldest = writes.findLastIndex(({ write }) =>
      reader === write.writer || reader === AFTER_FLUSH ? write.answeredAt < since : write.visibleAt < since,
    );
    const allowed = [
      ...(oldest < 0 ? [initialByte(address)] : []),
      ...writes.slice(Math.max(0, oldest)).map((each) => each.value),
    ];
    this.pins.check(
      allowed.includes(value),
      () =>
        `${what} finds ${hex(value)} at ${hex(address)}, and not ${allowed.map((each) => hex(each)).join(' or ')}`,
    );
  }
}
