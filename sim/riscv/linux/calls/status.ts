// System calls that tell what a file is. Times, owners, devices and inode numbers are not the host's, so that a run repeats.
import type { Call, Handlers } from '../call.js';
import { fail } from '../errno.js';
import { Folder, Link, type Node, type Reach, RegularFile } from '../files/nodes.js';
import { Device } from '../files/streams.js';
import { START_SECONDS, USER_ID } from '../machine.js';
import { ints, longs } from '../structs.js';
import { splitTime } from './time.js';
import { At, existingAt } from './paths.js';

const BLOCK_BYTES = 4096;
/** Files cannot be renamed from one to another. */
const DEVICES: Partial<Record<Reach, number>> = { private: 2, provided: 3 };
const STATX_BYTES = 256;
const STATX_BASIC_STATS = 0x7ff;
const STATX_RESERVED = 1 << 31;
const STATUS_FLAGS = At.NoFollow | At.EmptyPath | At.NoAutomount | At.Synchronization;

function factsOf(call: Call, node: Node) {
  const size = node instanceof RegularFile ? node.sizeBytes : node instanceof Link ? node.target.length : 0;
  const links = node instanceof Folder ? Math.min(node.linkCount, 1) : node.linkCount;
  const folder = node instanceof Folder ? node : (node.names.at(0) ?? node.formerName)?.folder;
  const [seconds, nanoseconds] = splitTime(call, node.modifiedAt, 1e9);
  return {
    device: (folder && DEVICES[folder.reach]) ?? 1,
    inode: call.process.files.inodeOf(node),
    links,
    size,
    blocks: node instanceof Link ? 0 : Math.ceil(size / 512),
    special: node instanceof Device ? [Device.MAJOR, node.minor] : [0, 0],
    accessed: [START_SECONDS, 0],
    modified: [START_SECONDS + seconds, nanoseconds],
  };
}

/** A struct stat. */
function statusOf(call: Call, node: Node): Buffer {
  const { device, inode, links, size, blocks, special, accessed, modified } = factsOf(call, node);
  return Buffer.concat([
    longs([device, inode]),
    ints([node.mode, links, USER_ID, USER_ID]),
    longs([
      (special[0] << 8) | special[1],
      0,
      size,
      BLOCK_BYTES,
      blocks,
      ...accessed,
      ...modified,
      ...modified,
      0,
    ]),
  ]);
}

/** A struct statx. */
function extendedStatusOf(call: Call, node: Node): Buffer {
  const { device, inode, links, size, blocks, special, accessed, modified } = factsOf(call, node);
  const fields = [
    ints([STATX_BASIC_STATS, BLOCK_BYTES, 0, 0, links, USER_ID, USER_ID, node.mode]),
    longs([inode, size, blocks, 0, ...accessed, 0, 0, ...modified, ...modified]),
    ints([...special, 0, device]),
  ];
  return Buffer.concat(fields, STATX_BYTES);
}

export const statusCalls: Handlers = {
  fstat: (call) =>
    call.write(call.long(1), statusOf(call, call.process.descriptors.entry(call.int(0)).file.node)),

  newfstatat: (call) =>
    call.write(call.long(2), statusOf(call, existingAt(call, call.flags(3, STATUS_FLAGS)).node)),

  statx(call) {
    if (call.int(3) & STATX_RESERVED || (call.int(2) & At.Synchronization) === At.Synchronization)
      fail('EINVAL');
    call.write(call.long(4), extendedStatusOf(call, existingAt(call, call.flags(2, STATUS_FLAGS)).node));
  },
};
