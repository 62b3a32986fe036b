// What only a real kernel can do. The first argument picks a case.
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <swel.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define SHOW(call) (errno = 0, printf("%s: %s\n", #call, (call) < 0 ? strerror(errno) : "done"))

static volatile sig_atomic_t caught;
static void on_signal(int number) { caught = number; }

static void reap(const char *name, pid_t child) {
  int status;
  waitpid(child, &status, 0);
  printf("%s: exit %d, signal %d\n", name, WIFEXITED(status) ? WEXITSTATUS(status) : -1, status & 0x7f);
}

static void await_signal(void) {
  sigset_t none;
  sigemptyset(&none);
  sigsuspend(&none);
}

static void everything(void) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  int ends[2];
  char text[100] = "";
  pid_t child;
  pipe(ends);
  if (!(child = fork())) dup2(ends[1], 1), execl("/proc/self/exe", "again", "echo", "through a pipe", NULL);
  read(ends[0], text, sizeof text - 1);
  printf("read %s", text);
  reap("exec", child);

  atomic_long *count = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  double *parts = shmat(shmget(IPC_PRIVATE, 4096, 0600), NULL, 0);
  static volatile long own = 1;
  for (int rank = 0; rank < 3; rank++) {
    if (fork()) continue;
    for (int i = 1; i <= 300; i++) ++*count, own++, parts[rank] += (rank + 1.0) / i;
    _exit(0);
  }
  while (wait(NULL) > 0) continue;
  printf("shared %ld, private %ld, sums %a %a %a\n", *count, own, parts[0], parts[1], parts[2]);

  sigset_t both;
  sigemptyset(&both), sigaddset(&both, SIGUSR1), sigaddset(&both, SIGALRM), sigprocmask(SIG_BLOCK, &both, NULL);
  signal(SIGUSR1, on_signal), signal(SIGALRM, on_signal);
  socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
  if (!(child = fork())) await_signal(), dprintf(ends[1], "caught %d", caught), pause();
  kill(child, SIGUSR1);
  printf("%.*s\n", (int)read(ends[0], text, sizeof text), text);
  kill(child, SIGTERM);
  reap("killed", child);
  struct timeval start, end;
  gettimeofday(&start, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 2000}, NULL);
  await_signal();
  gettimeofday(&end, NULL);
  timersub(&end, &start, &end);
  printf("timer %d, %s\n", caught, end.tv_sec > 0 || end.tv_usec >= 2000 ? "not early" : "early");
}

static void files(char *outside) {
  char line[100];
  FILE *input = fopen("input.txt", "r"), *output = fopen("output.txt", "w");
  while (fgets(line, sizeof line, input)) fputs(line, output);
  while (fgets(line, sizeof line, stdin)) fputs(line, output);
  fclose(output);
  SHOW(mkdir("made", 0755));
  SHOW(rename("old.txt", "made/moved.txt"));
  SHOW(unlink("gone.txt"));
  SHOW(rmdir("made"));
  int mapped = open("mapped.bin", O_RDWR | O_CREAT, 0644);
  SHOW(ftruncate(mapped, 300000));
  char *bytes = mmap(NULL, 300000, PROT_READ | PROT_WRITE, MAP_SHARED, mapped, 0);
  bytes[0] = 'a', bytes[299999] = 'z';
  munmap(bytes, 300000);
  SHOW(dprintf(open("input.txt", O_WRONLY | O_APPEND), "more\n"));
  SHOW(chmod("output.txt", 04755));
  SHOW(chmod("output.txt", 0600));
  SHOW(symlink(outside, "planted"));
  struct dirent **entries;
  for (int i = 0, count = scandir(".", &entries, NULL, alphasort); i < count; i++) printf("%s ", entries[i]->d_name);
  printf("\noutside: %d %d %d\n", open("../secret.txt", O_RDONLY), open(outside, O_RDONLY), open("link-out", O_RDONLY));
  creat("../escaped.txt", 0644), creat("link-out", 0644), creat(outside, 0644);
}

static volatile long contended;
__attribute__((noipa)) void *contend(void *unused) {
  for (int i = 0; i < 300; i++) contended++;
  return unused;
}
__attribute__((noipa)) void before(void) {}
__attribute__((noipa)) void after(void) {}

static void threads(void) {
  pthread_t thread;
  for (int round = 0; round < 2; round++) {
    swel_region_begin();
    pthread_create(&thread, NULL, contend, NULL);
    before(), contend(NULL), after();
    pthread_join(thread, NULL);
    swel_region_end();
  }
  puts("joined");
}

__attribute__((noipa)) static void crash(volatile int *address) { *address = 1; }

int main(int count, char **arguments, char **environment) {
  const char *name = count > 1 ? arguments[1] : "";
  struct rlimit stack;
  if (!strcmp(name, "everything")) everything();
  else if (!strcmp(name, "echo")) return printf("%s: %s\n", arguments[0], arguments[2]), 7;
  else if (!strcmp(name, "files")) files(arguments[2]);
  else if (!strcmp(name, "threads")) threads();
  else if (!strcmp(name, "crash")) crash((int *)24);
  else if (!strcmp(name, "hang")) pause();
  else if (!strcmp(name, "hog")) for (;;) *(volatile char *)malloc(4000) = 1;
  else if (!strcmp(name, "exec")) execv(arguments[2], arguments + 2);
  else {
    for (int i = 0; i < count; i++) printf("[%s]", arguments[i]);
    while (*environment) printf("{%s}", *environment++);
    getrlimit(RLIMIT_STACK, &stack);
    printf(" %ld cores, stack %ld\n", sysconf(_SC_NPROCESSORS_ONLN), (long)stack.rlim_cur);
    fprintf(stderr, "to standard error\n");
  }
  return 0;
}
