// Why a hart traps, as `scause` numbers it.

export enum Exception {
  FetchAccess = 1,
  IllegalInstruction = 2,
  Breakpoint = 3,
  LoadMisaligned = 4,
  LoadAccess = 5,
  StoreMisaligned = 6,
  StoreAccess = 7,
  UserCall = 8,
  FetchPage = 12,
  LoadPage = 13,
  StorePage = 15,
}

/** Each is also a bit of `sie` and `sip`. */
export enum Interrupt {
  Software = 1,
  Timer = 5,
  External = 9,
}

/** What a page is wanted for. An atomic that may write is a store. */
export enum Use {
  Fetch,
  Load,
  Store,
}

/** By Use. */
export const PAGE_FAULTS = [Exception.FetchPage, Exception.LoadPage, Exception.StorePage] as const;
export const ACCESS_FAULTS = [Exception.FetchAccess, Exception.LoadAccess, Exception.StoreAccess] as const;
