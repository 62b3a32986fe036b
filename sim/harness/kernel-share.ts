/** The part of a core's figures that it has gathered in a kernel. Each method takes all its figures so far. */
export class KernelShare {
  private inKernel = false;
  /** The figures at each exit from the kernel, less those at each entry. */
  private balance: number[] = [];

  setMode(inKernel: boolean, totals: readonly number[]): void {
    const share = this.of(totals);
    this.inKernel = inKernel;
    this.set(share, totals);
  }

  of(totals: readonly number[]): number[] {
    return totals.map((total, i) => (this.balance[i] ?? 0) + (this.inKernel ? total : 0));
  }

  set(share: readonly number[], totals: readonly number[]): void {
    this.balance = share.map((part, i) => part - (this.inKernel ? totals[i] : 0));
  }
}
