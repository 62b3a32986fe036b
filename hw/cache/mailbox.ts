// A controller's end of its message ports.
//
// Every message is reported once as `posted` and once as `handled`, so a host can tell when the chip is quiet.
import {
  all,
  called,
  connect,
  constant,
  mapShape,
  NO_RESET,
  register,
  registers,
  report,
  scratch,
  streamInput,
  streamOutput,
  when,
  type Bits,
  type Bundle,
  type Value,
} from '../hdl/index.js';
import { countOnes } from '../lib/one-hot.js';
import type {
  HeaderShape,
  Inbox,
  MessageFormat,
  MessagePorts,
  MessageShape,
  MessageStream,
  Network,
} from '../noc/message.js';

export interface OutboxOptions {
  readonly multicast?: boolean;
  /** While this is 1, a posted message of that kind is not yet offered. It must not rise again before the next post. */
  readonly holdsBack?: (kind: Bits) => Bits;
}

export interface Outbox {
  readonly full: Bits;
  /** A message can be posted in this cycle. */
  readonly free: Bits;
  post(header: Bundle<HeaderShape, Value>, targets?: Bits): void;
}

export interface Received {
  readonly valid: Bits;
  /** It stays in the network interface's buffer until it is taken. */
  readonly message: Bundle<MessageShape>;
  take(): void;
}

/** What a protocol may ask of its controller's mailbox. */
export type Mail = Pick<Mailbox, 'outbox' | 'inbox' | 'stream'>;

export class Mailbox implements MessagePorts {
  readonly inboxes: Partial<Record<Inbox, MessageStream>> = {};
  readonly outboxes: MessagePorts['outboxes'][number][] = [];
  /** For each outbox: it has a message. */
  readonly posted: Bits[] = [];

  constructor(private readonly format: MessageFormat) {}

  get ports(): MessagePorts {
    return { inboxes: this.inboxes, outboxes: this.outboxes };
  }

  /** The caller keeps `data` steady from a post until the outbox is free. */
  outbox(
    name: string,
    network: Network,
    data: Bits = constant(0, 0),
    { multicast, holdsBack }: OutboxOptions = {},
  ): Outbox {
    const { header, config } = this.format;
    const full = register(`${name}_full`);
    const held = registers(`${name}_held`, { ...header, targets: multicast ? config.cores : 0 }, NO_RESET);
    scratch(full, held);
    const stream = streamOutput(name, { ...header, data: data.width, targets: held.targets.width });
    stream.valid.set(holdsBack ? all(full, holdsBack(held.kind).not()) : full);
    connect(stream.payload, { ...held, data });
    when(stream.ready, () => full.set(0));
    this.posted.push(full);
    this.outboxes.push({ name, network, stream });
    return {
      full,
      free: called(`${name}_free`, full.not().or(stream.ready)),
      post(fields, targets) {
        full.set(1);
        connect(held, { ...fields, targets: targets ?? 0 });
        const { kind, line, destination } = mapShape(header, (field, width) =>
          constant(0, width).or(fields[field]),
        );
        report('posted', {
          messages: targets ? countOnes(targets) : constant(1, 1),
          kind,
          line,
          destination,
        });
      },
    };
  }

  /** For a controller that drives `ready` itself. */
  stream(inbox: Inbox): MessageStream {
    return (this.inboxes[inbox] = streamInput(inbox, this.format.shapeAt(inbox)));
  }

  inbox(inbox: Inbox): Received {
    const stream = this.stream(inbox);
    const taken = register(`${inbox}_taken`);
    taken.set(0);
    stream.ready.set(taken);
    return {
      valid: called(`${inbox}_waiting`, stream.valid.and(taken.not())),
      message: stream.payload,
      take() {
        taken.set(1);
        report('handled', {});
      },
    };
  }
}
