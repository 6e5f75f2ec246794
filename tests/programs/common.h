// Steps that many programs take. Each ends the program if it goes wrong.
#pragma once

#include "tests/programs/check.h"

#include <pthread.h>
#include <stdbool.h>

enum { MUTEX_TYPES = 4 }; // normal, recursive, errorcheck and adaptive, numbered from 0

pthread_t spawn(void *(*run)(void *), void *argument);
void *join(pthread_t thread);
void lock(pthread_mutex_t *mutex);
void unlock(pthread_mutex_t *mutex);
void *lock_and_unlock(void *mutex);
void unlock_in_new_thread(pthread_mutex_t *mutex);

struct mutex_kind {
    int type;
    bool shared, robust, inherit;
};
void init_mutex(pthread_mutex_t *mutex, struct mutex_kind kind);
void init_cond(pthread_cond_t *cond, bool shared);

// Zeroed memory, which children share if `sharing` is MAP_SHARED.
void *map_memory(size_t size, int sharing);

long long nanoseconds(clockid_t clock);

// On CLOCK_REALTIME.
struct timespec from_now(long milliseconds);

// Whether the program was given the argument `full`, which asks for its long run.
bool wants_full_size(int argc, char **argv);

// When a search for a race should end, on CLOCK_MONOTONIC. Counting rounds instead would make a
// busy machine look like a hang.
long long end_of_search(int argc, char **argv);

// Adds one in a way that loses updates unless a mutex guards `count`. Dawdling makes others queue.
void add_one(volatile int *count, bool dawdle);

// New threads fight over the mutex, and no update may be lost.
void contend(pthread_mutex_t *mutex);

// Two threads wake each other in turn.
void take_turns(pthread_cond_t *cond, pthread_mutex_t *mutex);

// Confines the calling thread, and those that it starts, to one of the CPUs that it may use now.
void keep_to_cpu(int which);

// Whether that thread of this process is asleep in the kernel.
bool is_asleep(pid_t tid);

void await_asleep(pid_t tid);

// Starts a thread, and returns once it is stuck: `run` must go straight to a call that blocks.
pthread_t spawn_until_blocked(void *(*run)(void *), void *argument);

// Waits for a child process, which must exit with 0.
void reap(pid_t child);
