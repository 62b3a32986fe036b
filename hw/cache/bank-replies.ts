// What a bank sends on the reply network: at most one message a transition. It is posted when the transition commits,
// and leaves when the data array has delivered what it carries. One that carries nothing from there waits as long.
import {
  all,
  any,
  bitsFor,
  called,
  concat,
  connect,
  DONT_CARE,
  mux,
  NO_RESET,
  register,
  registers,
  scratch,
  update,
  when,
  wire,
  wires,
  type Bits,
  type Value,
} from '../hdl/index.js';
import type { MessageFormat } from '../noc/message.js';
import type { BankLatency } from './bank-latency.js';
import { LINE_BITS, LINE_WORDS, WORD_BITS } from './operations.js';
import type { Controller } from './pipeline.js';

export class BankReplies {
  /** Control: a reply of one word carries this, unless it `carriesStoredWord`. */
  readonly word = wire('replyWord', WORD_BITS, 0);
  readonly carriesStoredWord = wire('repliesStoredWord', 1, 0);
  /** Which word of the array's output `storedWord` is, except while a reply waits for another. */
  readonly wordIndex = wire('replyWordIndex', bitsFor(LINE_WORDS), 0);
  readonly storedWord: Bits;
  private readonly replies = wire('replies', 1, 0);
  private readonly header;
  private readonly delay;
  /** What the posted reply is still to get from the array. */
  private readonly lacks = registers(
    'reply_lacks',
    { line: 1, word: 1, index: this.wordIndex.width },
    NO_RESET,
  );

  /** `stored` is the array's output. */
  constructor(
    private readonly format: MessageFormat,
    private readonly stored: Bits,
    private readonly latency: BankLatency,
  ) {
    const { destination, kind, detail } = format.header;
    this.header = wires('nextReply', { destination, kind, detail }, DONT_CARE);
    this.delay = latency.delay('reply');
    this.storedWord = stored.part(mux(this.delay.waiting, this.lacks.index, this.wordIndex), WORD_BITS);
  }

  /** Control: sends a reply, with the line if its kind carries one. */
  send(destination: Bits, kind: Bits, detail: Value = 0): void {
    this.replies.set(1);
    update(this.header, { destination, kind, detail });
  }

  /** Returns 1 while a reply finds no room. */
  connect({ mail, commits, tile, line }: Controller): Bits {
    const { delay, lacks, latency } = this;
    const first = register('reply_firstWord', WORD_BITS, NO_RESET);
    const rest = register('reply_otherWords', LINE_BITS - WORD_BITS, NO_RESET);
    scratch(first, rest, lacks);
    const outbox = mail.outbox('bankReply', 'reply', concat(rest, first), {
      holdsBack: () => delay.waiting,
    });
    const carries = (count: number) =>
      called(
        `reply_has${count}Words`,
        all(
          this.replies,
          this.format.is(this.header.kind, ({ words }) => words === count),
        ),
      );
    const wants = { line: carries(LINE_WORDS), word: this.carriesStoredWord };
    const fetches = called('reply_needsArray', any(wants.line, wants.word));
    when(fetches, () => latency.lineWanted.set(1));

    const fill = ({ line, word }: typeof wants | typeof lacks) => {
      when(word, () => first.set(this.storedWord));
      when(line, () => {
        first.set(this.stored.slice(0, WORD_BITS));
        rest.set(this.stored.slice(WORD_BITS));
      });
    };
    when(all(commits, this.replies), () => {
      outbox.post({ ...this.header, source: tile, line });
      delay.startForData(fetches);
      connect(lacks, { ...wants, index: this.wordIndex });
      when(carries(1), () => first.set(this.word));
      when(latency.lineArrived, () => fill(wants));
    });
    when(delay.ending, () => fill(lacks));
    return all(this.replies, outbox.free.not());
  }
}
