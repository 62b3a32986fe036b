/* Small scenes that only swel can be asked about. The first argument picks one. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/sched.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <swel.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static char **arguments;
static pthread_t threads[64];
static pthread_mutex_t first_lock = PTHREAD_MUTEX_INITIALIZER, second_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t barrier;
static volatile long hot_counter[8] __attribute__((aligned(64)));
static int *volatile nowhere = (int *)16;

static void in_threads(long count, void *(*work)(void *)) {
  pthread_barrier_init(&barrier, NULL, count);
  for (long id = 0; id < count; id++) pthread_create(&threads[id], NULL, work, (void *)id);
  for (long id = 0; id < count; id++) pthread_join(threads[id], NULL);
}

static void count_to(long end) {
  for (long i = 0; i < end; i++) hot_counter[0]++;
}

static void *store_nowhere(void *unused) { return *nowhere = 1, unused; }
static void wild_store(void) { in_threads(1, store_nowhere); }
static void wild_jump(void) { ((void (*)(void))nowhere)(); }
static void wild_string(void) { puts((char *)nowhere), count_to(1); }
static void constant_store(void) { *(volatile char *)"constant" = 0; }
static void illegal(void) { __asm__ volatile(".word 0x0ab51533"); }
static void bad_rounding(void) { __asm__ volatile("fsrmi 5; fadd.d ft0, ft0, ft0"); }
static void misaligned(void) { __atomic_fetch_add((int *)((char *)hot_counter + 2), 1, __ATOMIC_RELAXED); }
static void breakpoint(void) { __builtin_trap(); }
static void give_up(void) { fputs("giving up\n", stderr), abort(); }
static void fail(void) { puts("usage"), exit(3); }
static void terminated(void) { kill(getpid(), SIGTERM); }
static void forever(void) { count_to(-1UL / 2); }

static int recurse(volatile char *outer) {
  volatile char inner[1000];
  inner[0] = *outer;
  return recurse(inner) + inner[1];
}
static void overflow(void) { recurse(""); }

/* Uses so many MiB of stack, and prints the limit in MiB. */
static void *use_stack(void *unused) {
  struct rlimit limit;
  for (int i = 0; i < 256 * atoi(arguments[0]); i++) *(volatile char *)alloca(4080) = 1;
  getrlimit(RLIMIT_STACK, &limit);
  return printf("%ld\n", limit.rlim_cur >> 20), unused;
}
static void deep(void) {
  if (arguments[1]) setrlimit(RLIMIT_STACK, &(struct rlimit){atol(arguments[1]) << 20, RLIM_INFINITY});
  use_stack(NULL);
}
static void deep_thread(void) { in_threads(1, use_stack); }

static void call_stale(int protection) {
  volatile unsigned *code = mmap(NULL, 4096, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (int i = 0; i < 2; i++) code[i] = 0x00008067, ((void (*)(void))(code + i))();
}
static void data_jump(void) { call_stale(PROT_READ | PROT_WRITE); }
static void stale_code(void) { call_stale(PROT_READ | PROT_WRITE | PROT_EXEC); }

/* While another thread spins, asks so often for the instruction caches to be flushed, with these flags. */
static void *spin(void *unused) {
  while (!hot_counter[0]) hot_counter[1] = 1;
  return unused;
}
static void flushes(void) {
  pthread_create(threads, NULL, spin, NULL);
  while (!hot_counter[1]) continue;
  for (int i = atoi(arguments[0]); i > 0; i--) usleep(1), syscall(SYS_riscv_flush_icache, 0, 0, atoi(arguments[1]));
  hot_counter[0] = 1, pthread_join(threads[0], NULL);
}

static void *lock_both(void *id) {
  pthread_mutex_lock(id ? &second_lock : &first_lock);
  pthread_barrier_wait(&barrier);
  pthread_mutex_lock(id ? &first_lock : &second_lock);
  return NULL;
}
static void deadlock(void) { in_threads(2, lock_both); }

static void unsupported(void) {
  printf("%d ", syscall(SYS_inotify_init1, 0) < 0 && errno == ENOSYS);
  printf("%d\n", fork() < 0 && errno == ENOSYS);
}

static void blocked_pipe(void) {
  int ends[2];
  pipe(ends), read(ends[0], ends, 1);
}

static void error_of(long result) { printf("%s ", result == -1 ? strerrorname_np(errno) : "none"); }
static void refusals(void) {
  int file = open("file", O_RDWR | O_CREAT, 0644);
  void *page = mmap(NULL, 4096, PROT_READ, MAP_SHARED, file, 0);
  error_of(madvise(page, 4096, 102));
  error_of((long)mmap(NULL, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_GROWSDOWN, -1, 0));
  error_of((long)mmap(NULL, 4096, PROT_WRITE, MAP_SHARED, file, 0));
  error_of(mprotect(page, 4096, PROT_WRITE));
  error_of(setrlimit(RLIMIT_AS, &(struct rlimit){1 << 20, 1 << 20}));
  error_of(fchmod(file, 04755));
  error_of(open("/proc/cpuinfo", O_WRONLY));
  int ends[2];
  error_of(pipe2(ends, O_DIRECT));
  error_of(renameat2(AT_FDCWD, "file", AT_FDCWD, "file", RENAME_EXCHANGE));
  error_of(sigaltstack(&(stack_t){page, 1 << 31, 4096}, NULL));
  error_of(sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0}));
  error_of(syscall(SYS_ioctl, file, 0x5460, ends));
  error_of(syscall(SYS_ioctl, 0, 0x541b, ends));
  error_of(open("/dev/stdout", O_RDWR));
  error_of((long)mremap(page, 0, 4096, MREMAP_MAYMOVE));
  error_of((long)mmap(NULL, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_HUGETLB, -1, 0));
  error_of(setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){0, 0}));
  error_of(open("/proc/self/smaps", O_RDONLY));
  error_of(*(volatile char *)mmap(NULL, 4096, PROT_READ, MAP_PRIVATE, file, 0) + write(file, "x", 1));
}

static void *die_holding(void *mutex) { return pthread_mutex_lock(mutex), hot_counter[0] = 1, count_to(2000), NULL; }
static void dead_owner(void) {
  pthread_mutexattr_t robust;
  pthread_mutexattr_init(&robust), pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
  pthread_mutex_init(&first_lock, &robust);
  pthread_create(threads, NULL, die_holding, &first_lock);
  while (!hot_counter[0]) continue;
  puts(strerrorname_np(pthread_mutex_lock(&first_lock)));
}

static void extensions(void) {
  char text[100] = "";
  for (int bit = 0; bit < 26; bit++)
    if (getauxval(AT_HWCAP) >> bit & 1) putchar('a' + bit);
  read(open("/proc/cpuinfo", O_RDONLY), text, sizeof text - 1);
  printf("\n%s", text);
}

static void plug_ins(void) {
  for (char **path = arguments; *path; path++) {
    void *library = dlopen(*path, RTLD_NOW);
    printf("%d ", ((int (*)(void))dlsym(library, "part"))());
    dlclose(library);
  }
}

static void chance(void) {
  unsigned long random;
  struct timespec now;
  getrandom(&random, sizeof random, 0);
  clock_gettime(CLOCK_REALTIME, &now);
  printf("%lx %ld.%09ld %ld\n", random, now.tv_sec, now.tv_nsec, sysconf(_SC_NPROCESSORS_ONLN));
}

static void long_sleep(void) {
  time_t start = time(NULL);
  sleep(3600);
  printf("%ld\n", time(NULL) - start);
}

static void *count_in_phases(void *id) {
  count_to(10000);
  pthread_barrier_wait(&barrier);
  if (!id) swel_region_begin();
  pthread_barrier_wait(&barrier);
  count_to(100);
  pthread_barrier_wait(&barrier);
  if (!id) swel_region_end();
  count_to(10000);
  return NULL;
}
static void phases(void) {
  puts("before"), fflush(stdout);
  count_to(50000);
  in_threads(3, count_in_phases);
  puts("after");
}

static unsigned long cores_seen[64];
static void *note_cores(void *id) {
  for (int round = 0; round < 8; round++) {
    pthread_barrier_wait(&barrier);
    for (volatile int i = 0; i < 500; i++) continue;
    cores_seen[(long)id] |= 1UL << sched_getcpu();
  }
  return NULL;
}
static void placement(void) {
  in_threads(atoi(arguments[0]), note_cores);
  for (int id = 0; id < atoi(arguments[0]); id++) printf("%lx ", cores_seen[id]);
}

static void pinned(void) {
  cpu_set_t cores = {0};
  CPU_SET(2, &cores);
  sched_setaffinity(0, sizeof cores, &cores);
  placement();
}

static void by_clone3(void) {
  static char stack[256];
  static volatile int id = 1;
  struct clone_args request = {.flags = CLONE_VM | CLONE_SIGHAND | CLONE_THREAD | CLONE_CHILD_CLEARTID,
                               .child_tid = (long)&id, .stack = (long)stack, .stack_size = sizeof stack};
  /* The child stores its stack pointer and exits. */
  __asm__ volatile("mv a0, %0; li a1, 64; li a7, 435; ecall; bnez a0, 1f; sd sp, 0(%1); li a7, 93; ecall; 1:"
                   : : "r"(&request), "r"(hot_counter) : "a0", "a1", "a7", "memory");
  while (id) sched_yield();
  printf("%ld\n", hot_counter[0] - (long)stack);
}

static void try_paths(void) {
  for (char **path = arguments; *path; path++) {
    int result = **path == '>' ? creat(*path + 1, 0644) : open(*path, O_RDONLY);
    puts(result < 0 ? strerror(errno) : "opened");
  }
}

/* Takes far more room than files may have, but never at once. */
static void many_scratch_files(void) {
  for (int i = 0; i < 20; i++) {
    FILE *file = tmpfile();
    if (ftruncate(fileno(file), 100 << 20) != 0) perror("ftruncate");
    fclose(file);
  }
}

static void sum_input(void) {
  unsigned long hash = 0, reads = 0;
  static unsigned char block[50000];
  for (long length; (length = read(0, block, sizeof block)) > 0; reads++) hash = hash * 31 + length + block[length - 1];
  printf("%lu reads, hash %lu\n", reads, hash);
}

static void prompt(void) {
  write(1, "name? ", 6);
  printf("%c\n", getchar());
}

#define SCENE(name) {#name, name}
static const struct {
  const char *name;
  void (*play)(void);
} scenes[] = {
    SCENE(wild_store), SCENE(wild_jump),      SCENE(constant_store), SCENE(illegal),      SCENE(bad_rounding),
    SCENE(misaligned), SCENE(breakpoint),     SCENE(give_up),        SCENE(fail),         SCENE(terminated),
    SCENE(forever),    SCENE(data_jump),      SCENE(overflow),       SCENE(stale_code),   SCENE(deadlock),
    SCENE(chance),     SCENE(unsupported),    SCENE(long_sleep),     SCENE(phases),       SCENE(placement),
    SCENE(pinned),     SCENE(by_clone3),      SCENE(try_paths),      SCENE(sum_input),    SCENE(prompt),
    SCENE(deep),       SCENE(deep_thread),    SCENE(blocked_pipe),   SCENE(refusals),     SCENE(dead_owner),
    SCENE(extensions), SCENE(plug_ins),       SCENE(wild_string),    SCENE(flushes),
    SCENE(many_scratch_files),
};

int main(int argc, char **argv) {
  arguments = argv + 2;
  for (unsigned i = 0; i < sizeof scenes / sizeof *scenes; i++)
    if (strcmp(argv[1], scenes[i].name) == 0) return scenes[i].play(), 0;
  return 99;
}
