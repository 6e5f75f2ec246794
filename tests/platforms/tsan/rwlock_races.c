/* rwlock_races [planted]: the read-write lock guards plain data for ThreadSanitizer to watch,
 * through many biases and their ends. The planted reader empties its slot with relaxed order. */
#include "locks/platform/thread.h"
#include "locks/platform/wait.h"
#include "locks/rwlock/rwlock.h"
#include "locks/start.h"
#include "tests/fixtures/programs/common.h"

#include <sched.h>

enum { THREADS = 4, ROUNDS = 3000, WRITE_PERIOD = 101 };

static bool planted;

struct trial {
    struct rwlock lock;
    int guarded;
    _Atomic int biased_reads; /* relaxed, or it would order the threads by itself */
};

static void take(struct rwlock *lock, bool writes, int round)
{
    struct deadline soon = deadline_in(round % 7 * 20 * MICROSECOND);
    enum rwlock_effort effort = round % 3 ? RWLOCK_BEFORE_WAIT : RWLOCK_ONLY_TRY;
    if (writes ? rwlock_try_write(lock, thread_id(), effort)
               : !rwlock_try_read(lock, thread_id(), effort))
        return;
    for (struct deadline *deadline = round % 2 ? &soon : NULL;; deadline = NULL)
        if (!(writes ? rwlock_wait_to_write(lock, thread_id(), deadline)
                     : rwlock_wait_to_read(lock, deadline)))
            return;
}

static void end_read(struct rwlock *lock)
{
    struct slot_key key = slots_key(lock);
    if (!planted || !slots_row ||
        !atomic_compare_exchange_strong_explicit(&slots_row[key.column], &key.tag, 0,
                                                 memory_order_relaxed, memory_order_relaxed))
        rwlock_unlock(lock);
}

static void *work(void *argument)
{
    struct trial *trial = argument;
    for (int round = 1, seen = 0; round <= ROUNDS; round++) {
        bool writes = round % WRITE_PERIOD == 0;
        take(&trial->lock, writes, round);
        if (round % 8 == 0) /* so that holds overlap, even on one CPU */
            sched_yield();
        CHECK(trial->guarded >= seen);
        seen = writes ? ++trial->guarded : trial->guarded;
        if (load_relaxed(&trial->lock.state) & RWLOCK_BIASED)
            atomic_fetch_add_explicit(&trial->biased_reads, 1, memory_order_relaxed);
        (writes ? rwlock_unlock : end_read)(&trial->lock);
    }
    return NULL;
}

static void try_out(enum rwlock_kind kind)
{
    struct trial trial = {.lock.kind = kind};
    fprintf(stderr, "rwlock, kind %d\n", kind);
    /* It starts biased, in case the threads run one after another. */
    slots_prepare(&trial.lock);
    store_relaxed(&trial.lock.state, RWLOCK_BIASED | RWLOCK_SLOTTED);
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        threads[i] = spawn(work, &trial);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
    CHECK(trial.guarded == THREADS * (ROUNDS / WRITE_PERIOD) && trial.biased_reads);
}

int main(int argc, char **argv)
{
    (void)argv;
    planted = argc > 1;
    locks_start();
    tuner_fix(ALL_OPTIMIZATIONS);
    /* Waking a sleeper may lend the lock order that it lacks, so waiters also yield instead. */
    for (enum rwlock_kind kind = 0; kind <= RWLOCK_STOP_READERS; kind++) {
        wait_policy = WAIT_YIELD;
        try_out(kind);
        wait_policy = WAIT_PARK;
        try_out(kind);
    }
}
