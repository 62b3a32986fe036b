import { fail } from '../errno.js';
import type { OpenFile } from './descriptors.js';
import { ALWAYS_POLLED, READABLE, Stream } from './streams.js';

const ONE_SHOT = 1 << 30;
const EDGE_TRIGGERED = 1 << 31;

export interface Interest {
  readonly descriptor: number;
  readonly file: OpenFile;
  readonly stream: Stream;
  /** Bits of Poll, and how to report them. */
  readonly events: number;
  /** Handed back with each event. */
  readonly data: bigint;
}

interface Watch extends Interest {
  /** The stream's count of edges when it was last reported. */
  reportedAt?: number;
}

function eventsOf({ file, stream, events, reportedAt }: Watch): number {
  const isSpent =
    events & ONE_SHOT ? reportedAt !== undefined : events & EDGE_TRIGGERED && reportedAt === stream.edges;
  return isSpent || file.descriptorCount === 0 ? 0 : stream.readiness() & (events | ALWAYS_POLLED);
}

export class Epoll extends Stream {
  private watches: Watch[] = [];

  constructor() {
    super(0o600);
  }

  forget(descriptor: number, file: OpenFile): void {
    this.watches = this.watches.filter(
      (watch) => watch.file.descriptorCount > 0 && (watch.descriptor !== descriptor || watch.file !== file),
    );
  }

  eventsWatched(descriptor: number, file: OpenFile): number | undefined {
    return this.watches.find((watch) => watch.descriptor === descriptor && watch.file === file)?.events;
  }

  watch(interest: Interest): void {
    this.forget(interest.descriptor, interest.file);
    this.watches.push({ ...interest });
  }

  /** Those that it reports go to the back, so that none starves. */
  take(most: number): { events: number; data: bigint }[] {
    const due = this.watches.filter(eventsOf).slice(0, most);
    const reports = due.map((watch) => ({ events: eventsOf(watch), data: watch.data }));
    for (const watch of due) watch.reportedAt = watch.stream.edges;
    this.watches = [...this.watches.filter((watch) => !due.includes(watch)), ...due];
    return reports;
  }

  readiness(): number {
    return this.watches.some(eventsOf) ? READABLE : 0;
  }

  read = () => fail('EINVAL');
  room = () => fail('EINVAL');
  write = () => fail('EINVAL');
}
