// A header as it lies in its message's first flit.
//
// On a large chip it may be wider than a flit, and then leaves out what its receiver can do without. A message to a bank
// omits the bits of its line that name that bank. A message to an L1 omits the top of its detail, which only a request
// for the bank to perform an access fills.
import { joinLine, splitLine } from '../cache/layout.js';
import { assert, bitsFor, pack, unpack, widthOf, type Bits, type Bundle } from '../hdl/index.js';
import { FLIT_BITS, type HeaderShape, type MessageFormat, type Network } from './message.js';

type Header = Bundle<HeaderShape>;

const leadsToBank = (network: Network) => network === 'request' || network === 'return';

/** It may still be too wide, which `checkHeader` finds. */
export function shapeInFlit({ header, config }: MessageFormat, network: Network): HeaderShape {
  const excess = widthOf(header) - FLIT_BITS;
  if (excess <= 0) return header;
  return leadsToBank(network)
    ? { ...header, line: header.line - bitsFor(config.cores) }
    : { ...header, detail: Math.max(0, header.detail - excess) };
}

export function packHeader(format: MessageFormat, network: Network, header: Header): Bits {
  const shape = shapeInFlit(format, network);
  const line = shape.line < header.line.width ? splitLine(format.config, header.line).within : header.line;
  return pack(shape, { ...header, line, detail: header.detail.slice(0, shape.detail) }).extend(FLIT_BITS);
}

/** Call when the header is sent. */
export function assertNothingOmitted(format: MessageFormat, network: Network, header: Header): void {
  const shape = shapeInFlit(format, network);
  if (shape.line < header.line.width)
    assert(
      splitLine(format.config, header.line).bank.eq(header.destination),
      "on a chip this large, a message to a bank must go to its line's home",
    );
  if (shape.detail < header.detail.width)
    assert(
      header.detail.slice(shape.detail).isZero(),
      `on a chip this large, a message to an L1 has room for only ${shape.detail} bits of detail`,
    );
}

export function unpackHeader(format: MessageFormat, network: Network, flit: Bits): Header {
  const shape = shapeInFlit(format, network);
  const header = unpack(shape, flit.slice(0, widthOf(shape)));
  const { destination, line, detail } = header;
  return {
    ...header,
    line: shape.line < format.header.line ? joinLine(format.config, destination, line) : line,
    detail: detail.extend(format.header.detail),
  };
}
