// The host's side of the hint through which guest/init.c calls it. t0 has the request, and a0 to a7 carry words both ways.
import { offsetOfRegister, type Hart } from '../cpu/hart.js';
import { Register } from '../cpu/instruction.js';
import { MAX_TRANSFER_BYTES } from './fuse.js';

/** `slti x0, x0, 0x5e3`. */
export const HOST_CALL = 0x5e302013;

enum Request {
  Hello = 1,
  Send,
  Answer,
  Receive,
  UsesConsole,
  Starts,
  Ended,
  Failed,
}

/** What init was doing when it failed. */
export enum InitStep {
  Preparing,
  Mounting,
  Forking,
  Executing,
}

export interface InitListener {
  /** For one of FUSE's requests. */
  answer(request: Buffer): Buffer;
  usesConsole(): void;
  /** The caller is about to become the program. */
  starts(): void;
  /** As `wait` returned it. */
  ended(status: number): void;
  failed(step: InitStep, errno: number): void;
}

const T0 = 5;
const BYTES_PER_CALL = 64;
const WORDS_AT = offsetOfRegister(Register.a0) - offsetOfRegister(0);

export class HostCalls {
  /** A request on its way in, or its answer on its way out. */
  private readonly message = Buffer.alloc(2 * MAX_TRANSFER_BYTES);
  private at = 0;
  private answerBytes = 0;

  serve(hart: Hart, listener: InitListener): void {
    const { message } = this;
    const words = hart.bytes.subarray(WORDS_AT, WORDS_AT + BYTES_PER_CALL);
    const first = hart.words[2 * Register.a0];
    const request: Request = hart.get(T0);
    switch (request) {
      case Request.Hello:
        return hart.set(Register.a0, 1);
      case Request.Send:
      case Request.Receive:
        if (request === Request.Send) message.set(words, this.at);
        else message.copy(words, 0, this.at);
        this.at = (this.at + BYTES_PER_CALL) % message.length;
        if (request === Request.Receive && this.at >= this.answerBytes) this.at = 0;
        return;
      case Request.Answer:
        this.answerBytes = listener.answer(message.subarray(0, first >>> 0)).copy(message);
        this.at = 0;
        return hart.set(Register.a0, this.answerBytes);
      case Request.UsesConsole:
        return listener.usesConsole();
      case Request.Starts:
        return listener.starts();
      case Request.Ended:
        return listener.ended(first);
      case Request.Failed:
        return listener.failed(first, hart.get(Register.a0 + 1));
    }
  }
}
