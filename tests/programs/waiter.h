// A thread that waits on a condition variable, for tests of who wakes it. Nothing else does, so a
// lost wake-up is a hang in finish_waiter.
#pragma once

#include "tests/programs/common.h"

#include <semaphore.h>

struct waiter {
    pthread_cond_t *cond;
    pthread_mutex_t *mutex;
    const struct timespec *deadline; // or NULL
    void (*after_wait)(void);        // runs with the mutex held; or NULL
    int priority;                    // real-time, or 0
    _Atomic bool may_go;             // the condition that it waits for

    // The rest starts as zero, and a test only reads it.
    _Atomic bool waiting, returned; // the second stays false if it is cancelled in the wait
    int result;                     // of its last wait
    _Atomic pid_t tid;
    pthread_t thread;
    sem_t dismissed;
};

// Returns once it is asleep on the variable, or has timed out.
void start_waiter(struct waiter *waiter);

// For a caller that holds the mutex. Returns once the waiter is stuck behind it.
void start_waiter_behind(struct waiter *waiter);

// Returns the thread's result.
void *finish_waiter(struct waiter *waiter);

// What a library may treat differently: a private or process-shared variable, signal or broadcast.
struct variant {
    bool shared;
    int (*wake)(pthread_cond_t *);
};

void in_each_variant(void (*test)(struct variant));

// Makes its condition true, and signals or broadcasts.
void wake_waiter(struct waiter *waiter, struct variant variant);

// The ordinary way to end a wait: lock, wake, unlock and finish.
void wake_and_finish(struct waiter *waiter, struct variant variant);
