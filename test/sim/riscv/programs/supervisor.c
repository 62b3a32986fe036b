// A kernel image that tries supervisor mode out, and prints what happens. It needs two harts and SBI firmware.
typedef unsigned long word;
#define read_csr(name) ({ word v; __asm__ volatile("csrr %0, " #name : "=r"(v)); v; })
#define write_csr(name, v) ({ __asm__ volatile("csrw " #name ", %0" : : "r"((word)(v)) : "memory"); })
#define set_csr(name, v) ({ __asm__ volatile("csrs " #name ", %0" : : "r"((word)(v)) : "memory"); })
#define clear_csr(name, v) ({ __asm__ volatile("csrc " #name ", %0" : : "r"((word)(v)) : "memory"); })
#define flush() ({ __asm__ volatile("sfence.vma" : : : "memory"); })
#define fence_i() ({ __asm__ volatile("fence.i" : : : "memory"); })
enum { V = 1, R = 2, W = 4, X = 8, U = 16, G = 32, A = 64, D = 128 };
enum { SIE = 2, SPIE = 0x20, SPP = 0x100, FS = 0x6000, SUM = 0x40000, MXR = 0x80000 };
enum { TIMER = 0x54494d45, IPI = 0x735049, RFENCE = 0x52464e43, HSM = 0x48534d, RESET = 0x53525354 };
#define USER_ALIAS 0x40000000ul /* Added to an address of this image. */
#define UPPER 0xffffffc000000000ul

// `attempt` runs code in either mode until it traps, and returns a0. Each snippet ends in a trap.
__asm__(".text\n .globl _start\n_start: j 1f\n .balign 8\n .dword 0x200000, 0x200000, 0, 0, 0, 0\n"
        ".ascii \"RSC\\x05\"\n .word 0\n1: lla sp, stack + 8192\n j main\n"
        ".text\nsecond_start: lla sp, stack + 4096\n j second\n"
        "attempt: csrw sepc, a2\n csrw sscratch, ra\n li t0, 0x120\n csrc sstatus, t0\n csrs sstatus, a3\n sret\n"
        ".balign 256\nhandler: csrr ra, sscratch\n ret\n"
        ".balign 256\n.option push\n.option norvc\nvectors: .rept 10\n jal a0, handler\n .endr\n.option pop\n"
#define SNIPPET(name, text) #name ": " text "\n ebreak\n"
        SNIPPET(load, "ld a0, 0(a0)") SNIPPET(store, "sd a1, 0(a0)") SNIPPET(atomic, "amoadd.d a0, a1, (a0)")
        SNIPPET(reserve, "1: lr.d t0, (a0)\n sc.d t1, a1, (a0)\n bnez t1, 1b\n mv a0, t0") SNIPPET(jump, "jr a0")
        SNIPPET(call, "ecall") SNIPPET(leave, "sret") SNIPPET(fence, "sfence.vma") SNIPPET(get_status, "csrr a0, sstatus")
        SNIPPET(get_machine, "csrr a0, mstatus") SNIPPET(set_cycle, "csrw cycle, a0") SNIPPET(zero, ".word 0")
        SNIPPET(get_cycle, "csrr t0, cycle") SNIPPET(add_float, "fmv.d.x f0, a0\n fadd.d f0, f0, f0\n fmv.x.d a0, f0")
        SNIPPET(load_float, "fld f8, 0(a0)") SNIPPET(get_flags, "frflags a0") SNIPPET(spin, "1: j 1b")
        SNIPPET(sum, "mv t0, a0\n li a0, 0\n1: ld t1, 0(t0)\n add a0, a0, t1\n addi a1, a1, -1\n bnez a1, 1b"));
extern char handler[], vectors[], second_start[], load[], store[], atomic[], reserve[], jump[], call[], leave[], fence[],
    get_status[], get_machine[], set_cycle[], zero[], get_cycle[], add_float[], load_float[], get_flags[], spin[], sum[];
word attempt(word a0, word a1, word pc, word status);

char stack[8192] __attribute__((aligned(16)));
static volatile word root[512] __attribute__((aligned(4096))), other_root[512] __attribute__((aligned(4096))),
    middle[512] __attribute__((aligned(4096))), leaves[512] __attribute__((aligned(4096))),
    pages[4][512] __attribute__((aligned(4096)));

static long sbi(word extension, word function, word a, word b, word c, word d) {
  register word a0 __asm__("a0") = a, a1 __asm__("a1") = b, a2 __asm__("a2") = c, a3 __asm__("a3") = d;
  register word a6 __asm__("a6") = function, a7 __asm__("a7") = extension;
  __asm__ volatile("ecall" : "+r"(a0), "+r"(a1) : "r"(a2), "r"(a3), "r"(a6), "r"(a7) : "memory");
  return a0 ? a0 : a1;
}

static void put(char c) { *(volatile char *)0x10000000 = c; }
static void text(const char *s) { while (*s) put(*s++); }
static void number(word n) {
  put(' ');
  for (int shift = 60; shift >= 0; shift -= 4)
    if (n >> shift || !shift) put("0123456789abcdef"[n >> shift & 15]);
}
static void show(const char *name, word value) { text("= "), text(name), number(value), put('\n'); }

static word paging(volatile word *table, word asid) { return 8ul << 60 | asid << 44 | (word)table >> 12; }
static word entry(volatile void *to, word flags) { return (word)to >> 12 << 10 | flags; }

static void try(const char *name, char *code, int user, word a0, word a1) {
  word result = attempt(a0, a1, (word)code + (user ? USER_ALIAS : 0), user ? 0 : SPP), cause = read_csr(scause);
  text("= "), text(name), number(user), number(cause), number(read_csr(sepc));
  // A breakpoint may leave 0 or its address.
  number(cause == 3 ? result : read_csr(stval)), number(read_csr(sstatus) & (SPP | SPIE | SIE | FS)), put('\n');
}

static word seed = SEED;
static word random(void) { return (seed = seed * 6364136223846793005ul + 1442695040888963407ul) >> 33; }

static void registers(void) {
#define ALL_ONES(name, mask) write_csr(name, -1), show(#name, read_csr(name) & (mask)), write_csr(name, 0)
  show("counters at the start", read_csr(scounteren) & 7);
  ALL_ONES(sscratch, -1), ALL_ONES(stval, -1), ALL_ONES(sepc, -2), ALL_ONES(sie, 0x222), ALL_ONES(sip, 0x222);
  ALL_ONES(stvec, 3), ALL_ONES(satp, -1);
  write_csr(sstatus, SIE | SPIE | SPP | FS | SUM | MXR), show("sstatus", read_csr(sstatus)), write_csr(sstatus, 0);
  write_csr(stvec, handler);
  try("no memory", load, 0, 0x70000000000, 0), try("no memory", store, 0, 0x70000000000, 0);
  try("no memory", jump, 0, 0x70000000000, 0);
}

static void instructions(void) {
  for (int user = 0; user < 2; user++) {
    try("machine register", get_machine, user, 0, 0), try("read-only", set_cycle, user, 0, 0), try("zero", zero, user, 0, 0);
    try("status", get_status, user, 0, 0), try("fence", fence, user, 0, 0);
    for (int enabled = 0; enabled < 2; enabled++) write_csr(scounteren, enabled), try("cycle", get_cycle, user, 0, 0);
    for (word state = 0; state <= FS; state += 0x2000) {
      clear_csr(sstatus, FS), set_csr(sstatus, state), try("add", add_float, user, 1ul << 62, 0);
      clear_csr(sstatus, FS), set_csr(sstatus, state), try("fld", load_float, user, (word)pages + user * USER_ALIAS, 0);
    }
    clear_csr(sstatus, FS), try("flags", get_flags, user, 0, 0);
    try("wild", load, user, 1ul << 39, 0), try("wild", jump, user, 0x8000000000000002, 0);
    try("wild", store, user, -8, 0), try("wild", load, user, 0xfffff80000000000, 0);
  }
  try("ecall", call, 1, 0, 0), try("sret", leave, 1, 0, 0), try("misaligned", reserve, 0, (word)pages + 4, 0);
}

/* Leaves at each level and in each half, with any flags, for every kind of access. */
static void permissions(void) {
  char *const codes[] = {load, store, atomic, reserve, jump};
  for (int i = 0; i < TRIALS; i++) {
    word level = random() % 3, slot = random() % 2 ? 1 : 256 + random() % 256, kind = random() % 5, user = random() % 2;
    word flags = (random() & 0xff) | (random() % 8 ? V | R : 0), target = (word)pages[0];
    word size = 1ul << (12 + 9 * level), address = (slot << 30 | (slot > 1 ? UPPER : 0)) + target % size;
    if (!(flags & (R | X))) flags &= ~V;
    pages[0][0] = 0x9002; /* c.ebreak */
    root[slot] = entry(middle, V), middle[0] = entry(leaves, V);
    volatile word *leaf = level == 2 ? &root[slot] : level == 1 ? middle : leaves;
    *leaf = entry((void *)(target - target % size + (level && random() % 8 == 0 ? 4096 : 0)), flags);
    flush(), fence_i();
    clear_csr(sstatus, SUM | MXR), set_csr(sstatus, random() & (SUM | MXR));
    try("page", codes[kind], user, address, 0x10000);
    show("entry", *leaf), show("word", pages[0][0]);
    root[slot] = 0;
  }
  clear_csr(sstatus, SUM | MXR);
}

static void map(int page, int to, word flags) { leaves[page] = entry(pages[to], V | A | D | flags), flush(); }

static void two_pages(void) {
  const word base = 1ul << 30, border = base + 4096;
  root[1] = entry(middle, V), middle[0] = entry(leaves, V), leaves[1] = 0;
  pages[2][511] = 0x0513111122223333, pages[0][0] = 0x900200700000 >> 16, pages[1][0] = 0x900200900000 >> 16;
  fence_i();
  map(0, 2, R | W | X);
  try("half a load", load, 0, border - 3, 0), try("half an instruction", jump, 0, border - 2, 0);
  for (int to = 0; to < 2; to++)
    map(1, to, R | W | X), try("split load", load, 0, border - 3, 0), try("li a0", jump, 0, border - 2, 0);
  try("split store", store, 0, border - 5, 0x0102030405060708), show("low", pages[2][511]), show("high", pages[1][0]);

  // A loop that is translated must lose a page with SUM, and code must follow its mapping and fence.i.
  map(0, 2, R | U);
  set_csr(sstatus, SUM), try("hot", sum, 0, border - 8, 500), clear_csr(sstatus, SUM), try("hot", sum, 0, border - 8, 500);
  word total = 0;
  for (word i = 0; i < 600; i++) {
    if (i % 250 < 2) pages[i % 2][0] = 0x900200000513 | i << 20, fence_i();
    leaves[0] = entry(pages[i % 2], V | A | X);
    __asm__ volatile("sfence.vma %0" : : "r"(base) : "memory");
    total = 3 * total + attempt(base, 0, (word)jump, SPP);
  }
  show("remapped code", total);

  // Address spaces with their own numbers need no flush between them.
  pages[0][1] = 11, map(0, 0, R);
  for (int i = 0; i < 512; i++) other_root[i] = root[i];
  other_root[1] = 0;
  for (int i = 0; i < 4; i++) write_csr(satp, paging(i % 2 ? other_root : root, 1 + i % 2)), try("space", load, 0, base + 8, 0);
  write_csr(satp, paging(root, 0)), flush();
}

static void interrupts(word hart) {
  for (int vectored = 0; vectored < 2; vectored++) {
    write_csr(stvec, vectored ? (word)vectors + 1 : (word)handler);
    write_csr(sie, 0x22);
    word due = read_csr(time) + 20;
    sbi(TIMER, 0, due, 0, 0, 0);
    while (!(read_csr(sip) & 0x20)) __asm__ volatile("wfi");
    show("not early", read_csr(time) >= due);
    sbi(IPI, 0, 1, hart, 0, 0);
    while (!(read_csr(sip) & 2)) continue;
    show("both", attempt(0, 0, (word)spin, SPP | SPIE)), show("first", read_csr(scause)), show("at", read_csr(sepc));
    clear_csr(sip, 2);
    sbi(TIMER, 0, read_csr(time) + 20, 0, 0, 0);
    show("user", attempt(0, 0, (word)spin + USER_ALIAS, 0)), show("second", read_csr(scause));
    sbi(TIMER, 0, -1, 0, 0, 0), show("cleared", read_csr(sip));
    write_csr(sie, 0);
  }
  write_csr(stvec, handler);
}

static volatile word seen, stage;

void second(word hart, word argument) {
  write_csr(satp, paging(root, 0)), flush(), write_csr(sie, 2);
  seen = argument;
  while (!(read_csr(sip) & 2)) __asm__ volatile("wfi");
  while (stage == 0) seen = *(volatile word *)((1ul << 30) + 8);
  sbi(HSM, 1, 0, 0, 0, 0);
}

/* The other hart reads a page over and over, and must see it move. */
static void other_hart(word hart) {
  show("stopped", sbi(HSM, 2, hart, 0, 0, 0)), show("no such hart", sbi(HSM, 2, 77, 0, 0, 0));
  show("start", sbi(HSM, 0, hart, (word)second_start, 5, 0));
  while (seen != 5) continue;
  show("twice", sbi(HSM, 0, hart, (word)second_start, 5, 0));
  sbi(IPI, 0, 1, hart, 0, 0);
  while (seen != 11) continue;
  pages[3][1] = 33, leaves[0] = entry(pages[3], V | A | R);
  __sync_synchronize();
  show("fence", sbi(RFENCE, 1, 1, hart, 1ul << 30, 4096));
  while (seen != 33) continue;
  stage = 1;
  while (sbi(HSM, 2, hart, 0, 0, 0) != 1) continue;
  show("no such extension", sbi(0x0badc0de, 0, 0, 0, 0, 0));
}

void main(word hart) {
  put('\n');
  registers();
  root[0] = entry(0, V | R | W | A | D), root[2] = entry((void *)0x80000000, V | R | W | X | A | D | G);
  root[3] = entry((void *)0x80000000, V | R | W | X | A | D | U);
  write_csr(satp, paging(root, 0)), flush();
  instructions(), permissions(), two_pages(), interrupts(hart), other_hart(1 - hart);
  show("end", 0);
  sbi(RESET, 0, 0, 0, 0, 0);
}
