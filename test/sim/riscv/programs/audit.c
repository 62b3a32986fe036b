/* Checks flags, arguments and errors of system calls against what Linux gives a user other than root. It prints only
   what differs. It also builds for any other 64-bit Linux, which is how the expected values are confirmed. */
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <linux/sched.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <sys/sysmacros.h>
#include <time.h>
#include <unistd.h>

#define GIVES(call, wanted) compare(#call, (long)(call), wanted)
#define HOLDS(condition) GIVES(condition, 1)
#define FAILS(call, error) GIVES(call, -error)

enum { PAGE = 4096, RW = PROT_READ | PROT_WRITE, OWN = MAP_PRIVATE | MAP_ANONYMOUS, MOVE = MREMAP_MAYMOVE };
static char text[1 << 16], path[100];
static int checks;

static void compare(const char *call, long result, long wanted) {
  if (result == -1) result = -errno;
  if (result != wanted) printf("%s: %ld, not %ld\n", call, result, wanted);
  checks++;
}

static char *pages(int count) { return mmap(NULL, count * PAGE, RW, OWN, -1, 0); }
static int new_file(void) { return open("file", O_RDWR | O_CREAT | O_TRUNC, 0600); }

static struct stat status_of(const char *name) {
  struct stat status = {0};
  return stat(name, &status), status;
}

static char *contents(const char *name) {
  int file = open(name, O_RDONLY), length = 0;
  for (int part; (part = read(file, text + length, sizeof text - 1 - length)) > 0;) length += part;
  return close(file), text[length] = 0, text;
}

static char *target(const char *name) {
  int length = readlink(name, text, sizeof text);
  return text[length < 0 ? 0 : length] = 0, text;
}

static long field(const char *name, const char *label) {
  char *found = strstr(contents(name), label);
  return found ? atol(found + strlen(label)) : -2;
}

static int entries(const char *name) {
  int count = -2;
  DIR *folder = opendir(name);
  while (folder && readdir(folder)) count++;
  return folder && closedir(folder), count;
}

static void memory(void) {
  char *area = pages(8), *other = pages(2);
  munmap(area + 2 * PAGE, 6 * PAGE);
  HOLDS(mmap(area + 5 * PAGE, PAGE, RW, OWN, -1, 0) == area + 5 * PAGE);
  FAILS(syscall(SYS_mmap, 0, PAGE, RW, OWN, -1, 1), EINVAL);
  FAILS(mmap(NULL, PAGE, RW, MAP_SHARED_VALIDATE | MAP_ANONYMOUS, -1, 0), EINVAL);
  FAILS(mmap(NULL, PAGE, PROT_READ, MAP_SHARED_VALIDATE | 0x200000, new_file(), 0), EOPNOTSUPP);
  FAILS(mmap(NULL, PAGE, RW, OWN | MAP_FIXED, -1, 0), EPERM);
  FAILS(mmap((void *)(1L << 60), PAGE, RW, OWN | MAP_FIXED, -1, 0), ENOMEM);
  FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open("/dev/zero", O_WRONLY), 0), EACCES);
  HOLDS(mmap(NULL, PAGE, RW, MAP_PRIVATE, open("/dev//zero", O_RDONLY), 0) != MAP_FAILED);
  FAILS(mprotect((void *)(1L << 60), PAGE, RW), ENOMEM);
  FAILS(mprotect(area, PAGE, RW | PROT_GROWSDOWN), EINVAL);
  FAILS(mlockall(MCL_ONFAULT), EINVAL);

  area[0] = 1, area[PAGE] = 2, other[0] = other[PAGE] = 3;
  FAILS(mremap(area, PAGE, PAGE, MREMAP_FIXED, other), EINVAL);
  FAILS(mremap(area, 2 * PAGE, 2 * PAGE, MOVE | MREMAP_FIXED, area + PAGE), EINVAL);
  HOLDS(mremap(area, PAGE, 2 * PAGE, MOVE | MREMAP_FIXED, other) == other);
  GIVES(other[0] * 10 + other[PAGE], 10);
  FAILS(msync(area, PAGE, MS_ASYNC), ENOMEM);
  char *moved = (char *)syscall(SYS_mremap, area + PAGE, PAGE, PAGE, MOVE | MREMAP_DONTUNMAP, 0);
  HOLDS(moved != MAP_FAILED && moved[0] == 2 && area[PAGE] == 0);

  area[PAGE] = 4, munmap(area, PAGE);
  FAILS(madvise(area, 2 * PAGE, MADV_DONTNEED), ENOMEM);
  GIVES(area[PAGE], 0);
  GIVES(madvise(other, PAGE, MADV_POPULATE_WRITE), 0);
  FAILS(madvise(mmap(NULL, PAGE, PROT_READ, OWN, -1, 0), PAGE, MADV_POPULATE_WRITE), EINVAL);
  FAILS(madvise(mmap(other, PAGE, RW, MAP_PRIVATE | MAP_FIXED, new_file(), 0), PAGE, MADV_FREE), EINVAL);
  munmap(other, PAGE);
}

static void files(void) {
  int file = new_file(), count, ends[2];
  pipe(ends), write(file, "abcdefgh", 8), lseek(file, 5, SEEK_SET);
  GIVES(ioctl(file, FIONREAD, &count) ?: count, 3);
  GIVES(lseek(file, 1, SEEK_DATA), 1);
  GIVES(lseek(file, 1, SEEK_HOLE) + lseek(file, 0, SEEK_CUR), 16);
  FAILS(lseek(file, 8, SEEK_DATA), ENXIO);
  FAILS(lseek(ends[0], 0, 9), EINVAL);
  GIVES(fcntl(open("file", O_RDONLY | O_NOCTTY | 1 << 30), F_GETFL), 0100000);
  GIVES(fcntl(file, F_SETFL, O_NOATIME) ?: fcntl(file, F_GETFL) & O_NOATIME, O_NOATIME);
  FAILS(sendfile(open("file", O_WRONLY | O_APPEND), file, NULL, 1), EINVAL);
  GIVES(fchmod(ends[0], 0400), 0);
  FAILS(statx(file, "", AT_EMPTY_PATH | AT_STATX_SYNC_TYPE, 0, (struct statx *)text), EINVAL);

  char *edge = pages(2) + PAGE;
  munmap(edge, PAGE);
  struct timespec before = status_of("file").st_mtim;
  usleep(20000);
  GIVES(write(file, edge - 3, 10), 3);
  struct timespec after = status_of("file").st_mtim;
  HOLDS(after.tv_sec * 1e9 + after.tv_nsec > before.tv_sec * 1e9 + before.tv_nsec);

  GIVES(pwrite(open("/dev/null", O_WRONLY), text, 5, 7), 5);
  GIVES(pread(open("/dev/urandom", O_RDONLY), text, 5, 7), 5);
  FAILS(write(open("/dev/full", O_WRONLY), text, 1), ENOSPC);
  HOLDS(status_of("/dev/zero").st_ino == status_of("/dev/../dev/zero").st_ino);
  GIVES(status_of("/dev/null").st_rdev, makedev(1, 3));

  int epoll = epoll_create1(0);
  FAILS(epoll_ctl(epoll, EPOLL_CTL_ADD, ends[0], &(struct epoll_event){EPOLLEXCLUSIVE | EPOLLONESHOT}), EINVAL);
  GIVES(epoll_ctl(epoll, EPOLL_CTL_ADD, ends[0], &(struct epoll_event){EPOLLEXCLUSIVE | EPOLLIN}), 0);
  FAILS(epoll_ctl(epoll, EPOLL_CTL_MOD, ends[0], &(struct epoll_event){EPOLLIN}), EINVAL);
  FAILS(epoll_wait(epoll, (void *)text, 1 << 30, 0), EINVAL);
}

static void scratch_files(void) {
  char folder[] = "/tmp/auditXXXXXX";
  HOLDS(mkdtemp(folder) != NULL);
  GIVES(status_of("/tmp").st_mode, S_IFDIR | 01777);
  int file = open((sprintf(path, "%s/a", folder), path), O_RDWR | O_CREAT, 0600);
  GIVES(write(file, "12", 2) + atoi(contents(path)) + entries(folder), 15);
  FAILS(rmdir(folder), ENOTEMPTY);
  GIVES(unlink(path), 0);
  sprintf(path, "/proc/self/fd/%d", file);
  HOLDS(strstr(target(path), "/a (deleted)") && atoi(contents(path)) == 12);

  struct stat status;
  file = open(folder, O_TMPFILE | O_RDWR, 0600);
  GIVES(write(file, "abc", 3) + fstat(file, &status) + status.st_nlink + entries(folder), 3);
  FAILS(open(folder, O_TMPFILE | O_RDONLY, 0600), EINVAL);
  GIVES(rmdir(folder), 0);
}

static void clocks(void) {
  struct timespec time = {0, 1};
  FAILS(syscall(SYS_clock_gettime, 10, &time), EINVAL);
  FAILS(syscall(SYS_clock_getres, 10, &time), EINVAL);
  FAILS(syscall(SYS_clock_gettime, ~4000000 * 8 + 6, &time), EINVAL);
  GIVES(clock_getcpuclockid(4000000, &(clockid_t){0}), ESRCH);
  GIVES(clock_nanosleep(CLOCK_MONOTONIC_RAW, 0, &time, NULL), EOPNOTSUPP);
  GIVES(clock_nanosleep(10, 0, &time, NULL), EINVAL);
  FAILS(syscall(SYS_getrandom, text, 1, GRND_RANDOM | GRND_INSECURE), EINVAL);
}

static void ignore(int signal) {}

static void signals(void) {
  FAILS(syscall(SYS_rt_sigaction, SIGUSR1, NULL, text, 4), EINVAL);
  FAILS(syscall(SYS_rt_sigprocmask, SIG_BLOCK, NULL, text, 4), EINVAL);
  FAILS(syscall(SYS_rt_sigpending, text, 9), EINVAL);
  struct sigaction action = {.sa_handler = ignore, .sa_flags = SA_RESETHAND | SA_RESTART | 0x400};
  sigfillset(&action.sa_mask), sigaction(SIGUSR1, &action, NULL), raise(SIGUSR1), sigaction(SIGUSR1, NULL, &action);
  HOLDS(action.sa_handler == SIG_DFL && (action.sa_flags & (SA_RESTART | 0x400)) == SA_RESTART);
  HOLDS(sigismember(&action.sa_mask, SIGINT) && !sigismember(&action.sa_mask, SIGKILL));
  FAILS(syscall(SYS_rt_tgsigqueueinfo, getpid(), 4000000, 0, &(siginfo_t){.si_code = SI_USER}), EPERM);
}

static pthread_barrier_t barrier;
static volatile int helper_id;

static void *helper(void *unused) {
  helper_id = gettid();
  pthread_barrier_wait(&barrier), pthread_barrier_wait(&barrier);
  HOLDS(!strcmp(contents("/proc/thread-self/comm"), "helper\n"));
  return unused;
}

static void threads(void) {
  int word = 0;
  FAILS(syscall(SYS_futex, &word, FUTEX_WAKE | FUTEX_CLOCK_REALTIME, 1), ENOSYS);
  FAILS(syscall(SYS_futex, &word, FUTEX_CMP_REQUEUE, 1, -1L, &checks, 0), EINVAL);
  FAILS(syscall(SYS_futex, &word, FUTEX_REQUEUE, 1, 1L, (char *)&checks + 1), EINVAL);
  FAILS(syscall(SYS_futex, 8, FUTEX_WAKE, 1), EFAULT);
  FAILS(syscall(SYS_sched_getaffinity, 0, 1025, text), EINVAL);
  FAILS(sched_getscheduler(-1), EINVAL);
  FAILS(sched_getparam(0, NULL), EINVAL);
  GIVES(sched_setscheduler(0, SCHED_OTHER | SCHED_RESET_ON_FORK, &(struct sched_param){0}), 0);
  struct {
    struct clone_args known;
    long more;
  } request = {{.flags = CLONE_VM | CLONE_SIGHAND | CLONE_THREAD, .stack = (long)text}, 1};
  FAILS(syscall(SYS_clone3, &request, sizeof request), E2BIG);
  FAILS(syscall(SYS_clone3, &request, sizeof request.known), EINVAL);

  pthread_t thread;
  pthread_barrier_init(&barrier, NULL, 2), pthread_create(&thread, NULL, helper, NULL), pthread_barrier_wait(&barrier);
  GIVES(pthread_setname_np(thread, "helper") ?: pthread_getname_np(thread, path, 16) ?: strcmp(path, "helper"), 0);
  GIVES(kill(helper_id, 0), 0);
  GIVES(entries("/proc/self/task") * 10 + field("/proc/self/status", "Threads:"), 22);
  pthread_barrier_wait(&barrier), pthread_join(thread, NULL);
}

static void proc(char *program) {
  long size[2], resident[2], in_stat = 0;
  struct rusage usage;
  struct sysinfo system;
  int statm = open("/proc/self/statm", O_RDONLY);
  char *area = NULL;
  for (int i = 0; i < 2; i++) {
    pread(statm, text, 100, 0), sscanf(text, "%ld %ld", size + i, resident + i);
    if (!i) area = pages(1500), madvise(area, 1500 * PAGE, MADV_NOHUGEPAGE);
    for (int page = 0; page < 1000; page++) area[page * PAGE] = 1;
  }
  GIVES(size[1] - size[0], 1500);
  HOLDS(labs(resident[1] - resident[0] - 1000) < 200);
  HOLDS(field("/proc/self/status", "VmHWM:") >= 3500 && !getrusage(RUSAGE_SELF, &usage) && usage.ru_maxrss >= 3500);
  HOLDS(!sysinfo(&system) && field("/proc/meminfo", "MemTotal:") == system.totalram / 1024);
  HOLDS(system.freeram < system.totalram);
  sscanf(strrchr(contents("/proc/self/stat"), ')'), ") R %*d %*d %*d %*d %*d %*u %*u %*u %*u %*u %*u %*u %*d %*d %*d %*d %*d %*d %*u %ld", &in_stat);
  GIVES(in_stat, field("/proc/self/status", "VmSize:") * 1024);
  GIVES(atoi(target("/proc/self")), getpid());
  HOLDS(!strcmp(contents("/proc/self/cmdline"), program));
  HOLDS(!strcmp(target("/proc/self/cwd"), getcwd(NULL, 0)) && status_of("/proc/self/cwd/file").st_size > 0);
  mprotect(area + PAGE, PAGE, PROT_READ | PROT_EXEC);
  sprintf(path, "\n%lx-%lx r-xp 00000000 00:00 0 \n", (long)area + PAGE, (long)area + 2 * PAGE);
  HOLDS(strstr(contents("/proc/self/maps"), path) && strstr(text, "[stack]") && strstr(text, realpath(program, NULL)));
  HOLDS(strstr(contents("/proc/stat"), "\ncpu0 ") && strstr(contents("/proc/version"), "Linux version"));
  HOLDS(strchr(contents("/proc/loadavg"), '/') && atof(contents("/proc/uptime")) >= 0.02);
  HOLDS(openat(open("/proc/self", O_DIRECTORY), "status", O_RDONLY) >= 0);
  FAILS(open("/proc/self/fd/999", O_RDONLY), ENOENT);
}

int main(int argc, char **argv) {
  memory(), files(), scratch_files(), clocks(), signals(), threads(), proc(argv[0]);
  printf("%d checks\n", checks);
}
