// MESI's L2 bank: the shared pipeline, with an outbox that multicasts to sharers and owners.
import { all, mux, named, type Bits } from 'swel/hdl';
import { countOnes, defineBank, firstMatch, forwarder, toOneHot, type Lookup } from 'swel/protocol';
import { bankTable, type BankContext, type BankTable } from './bank-table.js';
import type { MesiFormat } from './messages.js';
import type { Variant } from './variant.js';

function requestEvent(
  { kind }: MesiFormat,
  { state, event }: BankTable,
  { config, directory, fourHops }: Variant,
  { request, entry, state: now }: Lookup,
): Bits {
  const shared = now.eq(state.Shared);
  const holders = directory.holders(entry);
  const contested = all(shared, holders.and(toOneHot(request.source, config.cores).not()).nonZero());
  const [upgrade, getM] = fourHops
    ? [mux(contested, event.ContestedUpgrade, event.Upgrade), mux(contested, event.ContestedGetM, event.GetM)]
    : [directory.namesSharers ? event.Upgrade : event.GetM, event.GetM];
  // An Upgrade may have crossed an invalidation, after which other cores have shared the line again.
  const keptCopy = all(
    request.kind.isOneOf(kind.Upgrade, kind.Conditional),
    shared,
    directory.surelyShares(entry, request.source),
  );
  const lostCopy = all(shared, holders.bit(request.source)).not();
  return firstMatch(
    [
      request.kind.eq(kind.GetS),
      request.kind.eq(kind.Fetch),
      keptCopy,
      all(request.kind.eq(kind.Conditional), lostCopy),
    ],
    [event.GetS, event.Fetch, upgrade, event.LateConditional, getM],
  );
}

export function mesiBank(format: MesiFormat, variant: Variant) {
  const { config, directory, fourHops } = variant;
  const table = bankTable(variant);
  const { kind } = format;
  const { state, event } = table;

  return defineBank({ format, table, bits: directory.bits }, (bank) => {
    const { returned } = bank;
    const holders = named('mayHold', directory.holders(bank.entry));
    const others = named('otherSharers', holders.and(toOneHot(bank.request.source, config.cores).not()));
    const bringingHome = fourHops ? [kind.ForwardGetS, kind.ForwardGetM, kind.Inv] : [];
    const forward = forwarder(bank, { multicast: true, recalls: [kind.Recall, kind.Purge, ...bringingHome] });

    const context: BankContext = {
      bank,
      kind,
      directory,
      holders,
      others,
      acks: named('acks', countOnes(others).slice(0, format.header.detail)),
      forward: (name, to) => forward(kind[name], to),
    };
    return {
      context,
      stableState: (entry) =>
        firstMatch(
          [directory.isOwned(entry), directory.isUncached(entry)],
          [state.Owned, state.Uncached, state.Shared],
        ),
      requestEvent: (lookup) => requestEvent(format, table, variant, lookup),
      returnEvent({ request, entry, state: now }) {
        const fromNewOwner = all(now.eq(state.Transferring), request.source.eq(returned.source));
        return firstMatch(
          [returned.kind.isOneOf(kind.PutE, kind.PutM), returned.kind.eq(kind.PurgeAck)],
          [
            fourHops ? event.Put : mux(fromNewOwner, event.NewOwnerPut, event.Put),
            mux(directory.purge.isLast(entry, returned.source), event.LastPurgeAck, event.PurgeAck),
            event.OwnerAck,
          ],
        );
      },
    };
  });
}
