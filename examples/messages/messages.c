/*
 * Processes in a circle pass messages to their neighbours, through rings in shared memory or through pipes.
 *
 *   messages ring|pipe [PROCESSES [MESSAGES [BYTES]]]
 *
 * Each process sends MESSAGES messages, and checks every word of those that it receives. The marked region leaves out
 * starting and ending the processes.
 */
#define _GNU_SOURCE
#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../../sim/riscv/include/swel.h"

#define LINE_BYTES 64
#define MAX_BYTES 4096
#define MAX_PROCESSES 256
#define SLOTS 8

/* One writer and one reader. Each count has a line of its own, as in an MPI library's shared-memory transport. */
struct ring {
  _Alignas(LINE_BYTES) atomic_long sent;
  _Alignas(LINE_BYTES) atomic_long received;
  _Alignas(LINE_BYTES) char slots[SLOTS * MAX_BYTES];
};

static struct shared {
  _Alignas(LINE_BYTES) atomic_long arrivals;
  _Alignas(LINE_BYTES) atomic_long releases;
  struct ring rings[MAX_PROCESSES];
} *shared;

static int pipes[MAX_PROCESSES][2];
static long processes, messages, bytes, cores;
static int uses_pipes;

static void check(int holds, const char *what) {
  if (holds) return;
  fprintf(stderr, "messages: %s\n", what);
  exit(1);
}

/* With a core for each process, nothing is gained by giving it up. */
static void wait_until(atomic_long *count, long least) {
  while (atomic_load_explicit(count, memory_order_acquire) < least)
    if (processes > cores) sched_yield();
}

/* The last process to arrive passes the marker, before any goes on. */
static void barrier(long round, void (*marker)(void)) {
  if (atomic_fetch_add(&shared->arrivals, 1) + 1 == round * processes) {
    marker();
    atomic_store(&shared->releases, round);
  }
  wait_until(&shared->releases, round);
}

static void send_to(long rank, long number, const void *message) {
  if (uses_pipes) return check(write(pipes[rank][1], message, bytes) == bytes, "cannot write to a pipe");
  struct ring *ring = &shared->rings[rank];
  if (number >= SLOTS) wait_until(&ring->received, number - SLOTS + 1);
  memcpy(ring->slots + number % SLOTS * bytes, message, bytes);
  atomic_store_explicit(&ring->sent, number + 1, memory_order_release);
}

/* A message is no larger than PIPE_BUF, so it enters a pipe whole. */
static void receive_at(long rank, long number, void *message) {
  if (uses_pipes) return check(read(pipes[rank][0], message, bytes) == bytes, "cannot read from a pipe");
  struct ring *ring = &shared->rings[rank];
  wait_until(&ring->sent, number + 1);
  memcpy(message, ring->slots + number % SLOTS * bytes, bytes);
  atomic_store_explicit(&ring->received, number + 1, memory_order_release);
}

static uint64_t word_of(long sender, long number, long index) { return sender << 48 | number << 16 | index; }

static int take_part(long rank) {
  cpu_set_t core;
  CPU_ZERO(&core);
  CPU_SET(rank % cores, &core);
  sched_setaffinity(0, sizeof core, &core);

  uint64_t message[MAX_BYTES / 8];
  long next = (rank + 1) % processes, previous = (rank + processes - 1) % processes, wrong = 0;
  barrier(1, swel_region_begin);
  for (long number = 0; number < messages; number++) {
    for (long i = 0; i < bytes / 8; i++) message[i] = word_of(rank, number, i);
    send_to(next, number, message);
    receive_at(rank, number, message);
    for (long i = 0; i < bytes / 8; i++) wrong += message[i] != word_of(previous, number, i);
  }
  barrier(2, swel_region_end);
  return wrong != 0;
}

int main(int count, char **arguments) {
  check(count > 1 && (!strcmp(arguments[1], "ring") || !strcmp(arguments[1], "pipe")),
        "usage: messages ring|pipe [PROCESSES [MESSAGES [BYTES]]]");
  uses_pipes = !strcmp(arguments[1], "pipe");
  cores = sysconf(_SC_NPROCESSORS_ONLN);
  processes = count > 2 ? atol(arguments[2]) : cores;
  messages = count > 3 ? atol(arguments[3]) : 100;
  bytes = count > 4 ? atol(arguments[4]) : 256;
  check(processes >= 1 && processes <= MAX_PROCESSES, "PROCESSES must be from 1 to 256");
  check(messages >= 1, "MESSAGES must be 1 or more");
  check(bytes >= 8 && bytes <= MAX_BYTES && bytes % 8 == 0, "BYTES must be a multiple of 8, up to 4096");

  shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  check(shared != MAP_FAILED, "cannot map shared memory");
  for (long rank = 0; uses_pipes && rank < processes; rank++) check(pipe(pipes[rank]) == 0, "cannot make a pipe");
  for (long rank = 1; rank < processes; rank++) {
    pid_t child = fork();
    check(child >= 0, "cannot fork: run this under a kernel");
    if (child == 0) _exit(take_part(rank));
  }
  int failed = take_part(0);
  for (int status; wait(&status) > 0;) failed |= status;
  check(!failed, "a message arrived damaged");
  printf("%ld processes passed %ld messages of %ld bytes through %ss\n", processes, processes * messages, bytes,
         arguments[1]);
  return 0;
}
