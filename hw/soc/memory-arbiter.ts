// Joins the banks' memory ports into one. Reads and writes take turns apart, so a long write delays no other bank's read.
import { DRAM_REQUEST, DRAM_RESPONSE, type DramPort } from '../cache/dram-port.js';
import { splitLine } from '../cache/layout.js';
import { LINE_ADDRESS_BITS, LINE_BITS } from '../cache/operations.js';
import type { ChipConfig } from '../config.js';
import {
  all,
  any,
  connect,
  defineModule,
  named,
  streamInput,
  streamOutput,
  type Module,
} from '../hdl/index.js';
import { lineBits, type LinePorts } from './axi-master.js';
import type { SocConfig } from './config.js';
import { pickOneHot, takeTurns } from './word-bus.js';

export interface MemoryArbiterPorts {
  readonly banks: readonly DramPort[];
  readonly lines: LinePorts;
}

export function memoryArbiter(config: ChipConfig, soc: SocConfig): Module<MemoryArbiterPorts> {
  return defineModule('memory_arbiter', () => {
    const line = lineBits(soc);
    const banks = Array.from({ length: config.cores }, (_, i) => ({
      request: streamInput(`bank${i}Request`, DRAM_REQUEST),
      response: streamOutput(`bank${i}Response`, DRAM_RESPONSE),
    }));
    const reads = streamOutput('read', { line });
    const writes = streamOutput('write', { line, data: LINE_BITS });
    const fills = streamInput('fill', { line, data: LINE_BITS });
    const requests = banks.map(({ request }) => request);

    const [reader, writer] = [reads, writes].map((stream, write) => {
      const asking = requests.map(({ valid, payload }) => all(valid, payload.write.eq(write)));
      const holder = takeTurns(write ? 'writer' : 'reader', asking, all(stream.valid, stream.ready));
      stream.valid.set(holder.nonZero());
      stream.payload.line.set(
        pickOneHot(
          holder,
          requests.map(({ payload }) => payload.line.slice(0, line)),
        ),
      );
      return holder;
    });
    writes.payload.data.set(
      pickOneHot(
        writer,
        requests.map(({ payload }) => payload.data),
      ),
    );
    requests.forEach(({ ready }, i) =>
      ready.set(any(all(reader.bit(i), reads.ready), all(writer.bit(i), writes.ready))),
    );

    const filled = named('fill_address', fills.payload.line.extend(LINE_ADDRESS_BITS));
    const { bank } = splitLine(config, filled);
    banks.forEach(({ response }, i) => {
      response.valid.set(all(fills.valid, bank.eq(i)));
      connect(response.payload, { line: filled, data: fills.payload.data });
    });
    fills.ready.set(any(...banks.map(({ response }) => all(response.valid, response.ready))));
    return { banks, lines: { reads, writes, fills } };
  });
}
