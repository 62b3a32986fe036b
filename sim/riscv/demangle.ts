// C++ and Rust names, by the Firefox profiler's demangler. Its entry point imports WebAssembly, which Node 20 does only
// with a flag, and a run cannot wait for an import. So it runs in a worker thread that has the flag, and callers block.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';

/** It answers each name with its text, or with nothing if the library failed. */
const SERVER = `
  import('node:worker_threads').then(({ workerData: { library, port, answered } }) => {
    const loaded = import(library);
    port.on('message', async (name) => {
      port.postMessage(await loaded.then(({ demangle_any }) => demangle_any(name)).catch(() => undefined));
      Atomics.store(answered, 0, 1);
      Atomics.notify(answered, 0);
    });
  });`;
const PATIENCE_MILLISECONDS = 60_000;

class Demangler {
  private readonly channel = new MessageChannel();
  private readonly answered = new Int32Array(new SharedArrayBuffer(4));
  private readonly worker = new Worker(SERVER, {
    eval: true,
    execArgv: ['--experimental-wasm-modules', '--no-warnings'],
    workerData: {
      library: pathToFileURL(createRequire(import.meta.url).resolve('gecko-profiler-demangle')).href,
      port: this.channel.port2,
      answered: this.answered,
    },
    transferList: [this.channel.port2],
  });

  constructor() {
    this.worker.unref();
  }

  ask(name: string): string | undefined {
    const { port1 } = this.channel;
    Atomics.store(this.answered, 0, 0);
    port1.postMessage(name);
    // The notice of the last answer may come this late.
    while (Atomics.wait(this.answered, 0, 0, PATIENCE_MILLISECONDS) === 'ok');
    return receiveMessageOnPort(port1)?.message as string | undefined;
  }

  close(): void {
    void this.worker.terminate();
  }
}

let demangler: Demangler | undefined;

/** Any other name comes back as it is. */
export function demangle(name: string): string {
  if (!/^_[ZR]/.test(name)) return name;
  const text = (demangler ??= new Demangler()).ask(name);
  // What it cannot read comes back without its first underscore.
  if (text !== undefined) return text === name.slice(1) ? name : text;
  // A damaged name has overflowed its stack, and left its memory in an unknown state.
  demangler.close();
  demangler = undefined;
  return name;
}
