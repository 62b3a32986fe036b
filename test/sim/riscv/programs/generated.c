/* Runs code that it writes, moves and changes. Each result is the sum of enough calls for the code to be translated. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <swel.h>
#include <sys/mman.h>
#include <unistd.h>

#include "show.h"

enum { PAGE = 4096, RW = PROT_READ | PROT_WRITE, RX = PROT_READ | PROT_EXEC, RWX = RW | RX, CALLS = 20 };
enum { RET = 0x00008067, ADDI_A0 = 0x00000513, AUIPC_A0 = 0x00000517, JAL_A0_4 = 0x0040056f };
typedef long Function(void);

/* A variable that makes Debian's linker ask the loader to write to the program's code. */
static __thread volatile long per_thread = 5;
static volatile int signalled;

static char *pages(int count, int protection) { return mmap(NULL, count * PAGE, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); }
static void emit(char *at, uint32_t instruction) { memcpy(at, (uint32_t[]){instruction, RET}, 8); }
static void emit_constant(char *at, int value) { emit(at, ADDI_A0 | value << 20); }
static void flush(char *at) { __builtin___clear_cache(at, at + 8); }

static long sum(void *code) {
  long total = 0;
  for (int i = 0; i < CALLS; i++) total += ((Function *)code)();
  return total;
}

static void rewriting(void) {
  char *code = pages(2, RWX);
  for (int value = 1; value <= 2; value++) emit_constant(code, value), flush(code), SHOW(sum(code));
  emit_constant(code, 3);
  __asm__ volatile("fence.i" ::: "memory");
  SHOW(sum(code));
  /* Only the half of the instruction that lies in the second page changes. */
  char *across = code + PAGE - 2;
  for (int value = 4; value <= 5; value++) emit_constant(across, value), flush(across), SHOW(sum(across));
  emit(code, AUIPC_A0 | 0xfffff000), flush(code), SHOW(sum(code) - CALLS * (long)code);
  emit(code + PAGE - 4, JAL_A0_4), flush(code), SHOW(sum(code + PAGE - 4) - CALLS * (long)code);
}

static void remapping(void) {
  char *code = pages(1, RW), *elsewhere = pages(1, RW);
  for (int value = 6; value <= 7; value++) {
    mprotect(code, PAGE, RW), emit_constant(code, value), mprotect(code, PAGE, RX);
    SHOW(sum(code));
  }
  int file = open("code", O_RDWR | O_CREAT | O_TRUNC, 0600);
  emit_constant(elsewhere, 8), write(file, elsewhere, PAGE);
  SHOW(sum(mmap(code, PAGE, RWX, MAP_PRIVATE | MAP_FIXED, file, 0)));
  emit_constant(code, 9), flush(code), SHOW(sum(code));
  SHOW(sum(mremap(code, PAGE, 64 * PAGE, MREMAP_MAYMOVE)));
}

__attribute__((noinline, noipa, aligned(8))) static long patched(void) {
  long result;
  __asm__ volatile(".option push; .option norvc; li %0, 10; nop; .option pop" : "=r"(result));
  return result;
}

static void patching(void) {
  SHOW(sum(patched));
  mprotect((void *)((long)patched & -PAGE), 2 * PAGE, RWX);
  emit_constant((char *)patched, 11), flush((char *)patched), SHOW(sum(patched));
}

static void *on_own_stack(void *base) {
  long nested(void) { return (long)base + per_thread; }
  return (void *)sum(nested);
}

static void *wait_for_change(void *code) {
  while (((Function *)code)() == 12) signalled = 1;
  return (void *)sum(code);
}

static void threads(void) {
  pthread_t thread;
  void *result;
  SHOW(on_own_stack((void *)100));
  pthread_create(&thread, NULL, on_own_stack, (void *)200), pthread_join(thread, &result), SHOW(result);
  char *code = pages(1, RWX);
  emit_constant(code, 12), flush(code);
  pthread_create(&thread, NULL, wait_for_change, code);
  while (!signalled) continue;
  emit_constant(code, 13), flush(code);
  pthread_join(thread, &result), SHOW(result);
}

/* The handler, and the place that the signal interrupts, both lie far above the program. */
static void signals(void) {
  void handler(int number) { signalled = number + per_thread; }
  signal(SIGUSR1, handler);
  uint32_t *code = (uint32_t *)pages(1, RWX);
  memcpy(code, (uint32_t[]){0x08100893 /* li a7, 129 */, 0x00000073 /* ecall */, RET}, 12), flush((char *)code);
  SHOW(((long (*)(int, int))code)(getpid(), SIGUSR1));
  SHOW(signalled);
}

int main(void) {
  rewriting(), remapping(), patching(), threads(), signals();
  swel_region_begin();
}
