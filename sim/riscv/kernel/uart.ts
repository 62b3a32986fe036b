const Register = { Data: 0, Enabled: 1, Identity: 2, LineControl: 3, LineStatus: 5, ModemStatus: 6 };
const DIVISOR_LATCH = 0x80;
const TRANSMITTER_INTERRUPT = 2;
const NO_INTERRUPT = 1;
const TRANSMITTER_EMPTY = 0x60;
const MODEM_READY = 0xb0;

/** A 16550 that sends each byte at once, and receives nothing. */
export class Uart {
  private readonly registers = new Uint8Array(8);
  private readonly divisor = new Uint8Array(2);

  constructor(private readonly send: (byte: number) => void) {}

  read(offset: number): number {
    const { registers } = this;
    if (this.isDivisor(offset)) return this.divisor[offset];
    if (offset === Register.Identity)
      return registers[Register.Enabled] & TRANSMITTER_INTERRUPT || NO_INTERRUPT;
    if (offset === Register.LineStatus) return TRANSMITTER_EMPTY;
    return offset === Register.ModemStatus ? MODEM_READY : (registers[offset] ?? 0);
  }

  write(offset: number, byte: number): void {
    if (this.isDivisor(offset)) this.divisor[offset] = byte;
    else if (offset === Register.Data) this.send(byte & 0xff);
    else this.registers[offset] = byte;
  }

  private isDivisor(offset: number): boolean {
    return offset < this.divisor.length && (this.registers[Register.LineControl] & DIVISOR_LATCH) !== 0;
  }
}
