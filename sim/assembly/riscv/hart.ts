/** The state of one RISC-V hardware thread. Its registers follow the fields, 8 bytes each. */
@unmanaged
export class Hart {
  pc: i64;
  /** The last indirect jump, to blame if its target cannot be fetched. */
  jumpedFrom: i64;
  /** fflags and frm. */
  flags: i32;
  dynamicRounding: i32;
  /** The address of the access at which it stopped, or the target of that jump. */
  addressLow: i32;
  addressHigh: i32;
  /** The two words of the slot of that access, or of the fence at which it stopped. */
  slot: i32;
  immediate: i32;
  /** The address of the last load-reserved. The page is -1 without one, as after another thread has had the core. */
  reservedPage: i32;
  reservedOffset: i32;
  retired: i64;
  /** With paging: the Tlb and the table of CodePages for its present privilege. */
  tlb: usize;
  fetchTlb: usize;

  get address(): u64 {
    return load<u64>(changetype<usize>(this), offsetof<Hart>('addressLow'));
  }

  get(register: i32): u64 {
    return load<u64>(changetype<usize>(this) + 8 * register, offsetof<Hart>());
  }

  set(register: i32, value: u64): void {
    store<u64>(changetype<usize>(this) + 8 * register, value, offsetof<Hart>());
  }
}
