// Steps for programs that use read-write locks. Each ends the program if it goes wrong.
#pragma once

#include "tests/programs/common.h"

#include <semaphore.h>

enum { RWLOCK_KINDS = 3 }; // readers preferred, writers preferred, and new readers stopped

void init_rwlock(pthread_rwlock_t *rwlock, int kind);
void read_lock(pthread_rwlock_t *rwlock);
void write_lock(pthread_rwlock_t *rwlock);
void release(pthread_rwlock_t *rwlock);

// Overlaps so many reads that a library may take it for a read-mostly lock. Nobody may be waiting.
void read_heavily(pthread_rwlock_t *rwlock);

// Nobody holds or awaits it: it can be written, and then read.
void check_free(pthread_rwlock_t *rwlock);

// A thread that takes the lock and keeps it until it is dismissed.
struct visitor {
    pthread_rwlock_t *rwlock;
    const struct timespec *deadline; // or NULL
    bool writes;

    // The rest starts as zero, and a test only reads it.
    _Atomic bool returned;
    int result;
    pthread_t thread;
    sem_t dismissed;
};

// Returns once it is asleep, in the lock call or after it.
void start_visitor(struct visitor *visitor);

// Returns the result of its lock call.
int await_visitor(struct visitor *visitor);

// Has it release the lock, if it got it, and end.
void finish_visitor(struct visitor *visitor);
