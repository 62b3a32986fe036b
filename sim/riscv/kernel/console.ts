const KEPT_CHARACTERS = 2 ** 16;
const NEWLINE = 10;
const RETURN = 13;
/** The messages after this one are a backtrace. */
const PANIC = /Kernel panic - not syncing: (.*)/;

/** What a kernel prints. */
export class KernelConsole {
  private line: number[] = [];
  private text = '';

  constructor(private readonly show: (line: Uint8Array) => void) {}

  get panic(): string | undefined {
    return PANIC.exec(this.text)?.[1];
  }

  get ranOutOfMemory(): boolean {
    return /out of memory|oom-killer|deadlocked on memory|failed to allocate|page allocation failure|unpacking failed: write error/i.test(
      this.text,
    );
  }

  add(byte: number): void {
    if (byte !== RETURN) this.line.push(byte);
    if (byte === NEWLINE || this.line.length > KEPT_CHARACTERS) this.flush();
  }

  flush(): void {
    const line = Buffer.from(this.line);
    this.line = [];
    this.text = (this.text + line.toString()).slice(-KEPT_CHARACTERS);
    if (line.length > 0) this.show(line);
  }

  lastLines(count: number): string[] {
    return this.text.split('\n').filter(Boolean).slice(-count);
  }
}
