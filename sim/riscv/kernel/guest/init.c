/*
 * The first process under `swel run --kernel`. It mounts the host's folders, starts the program, and tells the host how
 * that ended. It needs no C library, so that it is small and any RISC-V compiler builds it.
 *
 * It talks to the host (host-calls.ts) through a hint, which other machines ignore. On those, and under a kernel
 * without FUSE, the program gets the console and none of the host's folders.
 */
enum {
  DUP3 = 24, IOCTL = 29, MKDIRAT = 34, SYMLINKAT = 36, MOUNT = 40, CHDIR = 49, OPENAT = 56, CLOSE = 57, LSEEK = 62,
  READ = 63, WRITE = 64, EXIT = 93, CLOCK_SETTIME = 112, REBOOT = 142, SETGID = 144, SETUID = 146, SETSID = 157,
  UMASK = 166, CLONE = 220, EXECVE = 221, MMAP = 222, WAIT4 = 260, PRLIMIT = 261,
};
enum { HERE = -100, READ_ONLY = 0, WRITE_ONLY = 1, READ_WRITE = 2, SIGCHLD = 17, ENOENT = 2, EINTR = 4 };
enum { NO_SET_ID_OR_DEVICES = 6, BIND = 4096, RLIMIT_STACK = 3, SEEK_END = 2, TCGETS = 0x5401, TCSETSW = 0x5403 };

enum { HELLO = 1, SEND, ANSWER, RECEIVE, USES_CONSOLE, STARTS, ENDED, FAILED };
/* What has failed. */
enum { PREPARING, MOUNTING, FORKING, EXECUTING };

#define WORDS_PER_CALL 8
#define MESSAGE_WORDS ((128 + 8) * 1024 / 8)
#define HOST "/.swel/host"

static long call(long number, long a, long b, long c, long d, long e) {
  register long a0 __asm__("a0") = a, a1 __asm__("a1") = b, a2 __asm__("a2") = c, a3 __asm__("a3") = d;
  register long a4 __asm__("a4") = e, a5 __asm__("a5") = 0, a7 __asm__("a7") = number;
  __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a3), "r"(a4), "r"(a5), "r"(a7) : "memory");
  return a0;
}
#define PADDED(number, a, b, c, d, e, ...) call(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e))
#define sys(...) PADDED(__VA_ARGS__, 0, 0, 0, 0, 0)

/* The words travel in registers, both ways, so that the host never touches memory behind the caches. */
static void exchange(long request, long *words) {
  register long t0 __asm__("t0") = request;
  register long a0 __asm__("a0") = words[0], a1 __asm__("a1") = words[1], a2 __asm__("a2") = words[2];
  register long a3 __asm__("a3") = words[3], a4 __asm__("a4") = words[4], a5 __asm__("a5") = words[5];
  register long a6 __asm__("a6") = words[6], a7 __asm__("a7") = words[7];
  __asm__ volatile("slti x0, x0, 0x5e3"
                   : "+r"(a0), "+r"(a1), "+r"(a2), "+r"(a3), "+r"(a4), "+r"(a5), "+r"(a6), "+r"(a7)
                   : "r"(t0));
  if (request == SEND) return;
  words[0] = a0, words[1] = a1, words[2] = a2, words[3] = a3;
  words[4] = a4, words[5] = a5, words[6] = a6, words[7] = a7;
}

static long tell(long request, long first, long second) {
  static long words[WORDS_PER_CALL];
  words[0] = first, words[1] = second;
  exchange(request, words);
  return words[0];
}

static void power_off(void) {
  sys(REBOOT, 0xfee1dead, 0x28121969, 0x4321fedc);
  sys(EXIT, 1);
}

static long must(int step, long result) {
  if (result >= 0) return result;
  tell(FAILED, step, -result);
  power_off();
  return result;
}

/* The settings are strings, one after the other. initramfs.ts writes them in the order in which they are taken. */
static char *settings;

static char *take(void) {
  char *text = settings;
  while (*settings++) continue;
  return text;
}

static long take_number(void) {
  long number = 0;
  for (char *digit = take(); *digit; digit++) number = 10 * number + *digit - '0';
  return number;
}

static char **take_list(void) {
  long count = take_number();
  char **list = (char **)must(PREPARING, sys(MMAP, 0, 8 * (count + 1), 3, 0x22, -1));
  for (long i = 0; i < count; i++) list[i] = take();
  return list;
}

static void reopen(long descriptor, const char *path, long flags) {
  long opened = must(MOUNTING, sys(OPENAT, HERE, path, flags));
  if (opened == descriptor) return;
  sys(DUP3, opened, descriptor);
  sys(CLOSE, opened);
}

/* A kernel may lack any of these, and the program may do without. */
static void mount_usual(void) {
  sys(MOUNT, "proc", "/proc", "proc");
  sys(MOUNT, "sysfs", "/sys", "sysfs");
  sys(MOUNT, "devtmpfs", "/dev", "devtmpfs");
  sys(MKDIRAT, HERE, "/dev/shm", 0755);
  sys(MOUNT, "tmpfs", "/dev/shm", "tmpfs");
  sys(SYMLINKAT, "/proc/self/fd", HERE, "/dev/fd");
  sys(SYMLINKAT, "/proc/self/fd/0", HERE, "/dev/stdin");
  sys(SYMLINKAT, "/proc/self/fd/1", HERE, "/dev/stdout");
  sys(SYMLINKAT, "/proc/self/fd/2", HERE, "/dev/stderr");
}

/* Hands each of FUSE's requests to the host, and its answer back. */
static void relay(long device) {
  static long message[MESSAGE_WORDS];
  for (long descriptor = 0; descriptor < 3; descriptor++) sys(CLOSE, descriptor);
  for (;;) {
    long bytes = sys(READ, device, message, sizeof message);
    if (bytes == -EINTR || bytes == -ENOENT) continue;
    must(MOUNTING, bytes);
    for (long at = 0; 8 * at < bytes; at += WORDS_PER_CALL) exchange(SEND, message + at);
    bytes = tell(ANSWER, bytes, 0);
    for (long at = 0; 8 * at < bytes; at += WORDS_PER_CALL) exchange(RECEIVE, message + at);
    if (bytes > 0) sys(WRITE, device, message, bytes);
  }
}

static void make_folders(char *path) {
  for (char *end = path + 1; *end; end++)
    if (*end == '/') *end = 0, sys(MKDIRAT, HERE, path, 0755), *end = '/';
  sys(MKDIRAT, HERE, path, 0755);
}

/* `mounts` has pairs of a name in HOST and the place for it. Returns 0 if the host's files cannot be had. */
static int mount_host(char **mounts) {
  long device = tell(HELLO, 0, 0) ? sys(OPENAT, HERE, "/dev/fuse", READ_WRITE) : -1;
  if (device < 0) return 0;
  if (device != 9) sys(DUP3, device, 9), sys(CLOSE, device);
  const char *options = "fd=9,rootmode=40000,user_id=0,group_id=0,allow_other";
  must(MOUNTING, sys(MOUNT, "host", HOST, "fuse", NO_SET_ID_OR_DEVICES, options));
  if (must(FORKING, sys(CLONE, SIGCHLD)) == 0) relay(9);
  sys(CLOSE, 9);
  reopen(0, HOST "/stdin", READ_ONLY);
  reopen(1, HOST "/stdout", WRITE_ONLY);
  reopen(2, HOST "/stderr", WRITE_ONLY);
  for (; *mounts; mounts += 2) make_folders(mounts[1]), must(MOUNTING, sys(MOUNT, mounts[0], mounts[1], 0, BIND));
  return 1;
}

/* Waits until all is sent, and then stops the terminal from adding carriage returns. */
static void drain_console(void) {
  static unsigned terminal[16];
  if (sys(IOCTL, 1, TCGETS, terminal) < 0) return;
  terminal[1] = 0;
  sys(IOCTL, 1, TCSETSW, terminal);
}

void _start(void) {
  long file = must(PREPARING, sys(OPENAT, HERE, "/.swel/settings", READ_ONLY));
  settings = (char *)must(PREPARING, sys(MMAP, 0, sys(LSEEK, file, 0, SEEK_END), 3, 2, file));
  sys(CLOSE, file);
  long time[2] = {take_number(), 0}, stack[2] = {take_number(), -1};
  long user = take_number(), mask = take_number();
  char *program = take(), *folder = take();
  char **mounts = take_list(), **arguments = take_list(), **environment = take_list();

  sys(CLOCK_SETTIME, 0, time);
  mount_usual();
  if (!mount_host(mounts)) {
    drain_console();
    sys(CLOSE, 0);
    sys(OPENAT, HERE, "/.swel/empty", READ_ONLY);
    tell(USES_CONSOLE, 0, 0);
  }
  /* The packed copy is in memory already, as a program's pages would be in the page cache. */
  must(MOUNTING, sys(MOUNT, "/.swel/program", program, 0, BIND));

  long child = must(FORKING, sys(CLONE, SIGCHLD));
  if (child == 0) {
    sys(SETSID);
    sys(PRLIMIT, 0, RLIMIT_STACK, stack);
    sys(UMASK, mask);
    must(MOUNTING, sys(CHDIR, folder));
    sys(SETGID, user);
    sys(SETUID, user);
    tell(STARTS, 0, 0);
    must(EXECUTING, sys(EXECVE, program, arguments, environment));
  }
  int status;
  while (sys(WAIT4, -1, &status) != child) continue;
  drain_console();
  tell(ENDED, status, 0);
  power_off();
}
