// The network interface: whole messages on the controllers' side, flits on the router's.
import {
  bitsFor,
  defineModule,
  input,
  streamInput,
  streamOutput,
  type Module,
  type Signal,
} from '../hdl/index.js';
import { ejector } from './ejector.js';
import { injector, type SentCounters } from './injector.js';
import { linkEnd, type LinkEnd } from './link.js';
import { localPath } from './local-path.js';
import type { Inbox, MessageFormat, MessagePorts, MessageStream } from './message.js';

export interface InterfacePorts {
  readonly link: LinkEnd;
  /** Only an interface with a local path needs its tile's number. */
  readonly tile?: Signal;
  readonly inboxes: readonly (readonly [Inbox, MessageStream])[];
  readonly outboxes: MessagePorts['outboxes'];
  readonly probes: { readonly sent: SentCounters };
}

/** It has a port to match each of the controllers' `outboxes`, in the same order. */
export function networkInterface(
  format: MessageFormat,
  controllerOutboxes: MessagePorts['outboxes'],
): Module<InterfacePorts> {
  return defineModule('network_interface', () => {
    const link = linkEnd('router', format);
    const outboxes = controllerOutboxes.map(({ name, network, stream: { payload } }) => {
      const shape = { ...format.header, data: payload.data.width, targets: payload.targets.width };
      return { name, network, stream: streamInput(name, shape) };
    });
    const inboxes = format.inboxes.map(
      (inbox) => [inbox, streamOutput(inbox, format.shapeAt(inbox))] as const,
    );
    const { config } = format;
    const tile = config.localPath === 'direct' ? input('tile', bitsFor(config.cores)) : undefined;
    const locals = tile ? format.networks.map((network) => localPath(format, network, tile)) : [];
    const sent = injector(format, outboxes, link.out, locals);
    ejector(format, inboxes, link.in, locals);
    return { link, tile, inboxes, outboxes, probes: { sent } };
  });
}
