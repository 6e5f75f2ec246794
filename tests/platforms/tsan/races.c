/* races [planted]: every lock, with and without barging, guards plain data for ThreadSanitizer to
 * watch. It knows nothing of these locks, so all the order that it sees comes from their atomics.
 */
#include "locks/list.h"
#include "locks/platform/wait.h"
#include "locks/start.h"
#include "locks/tuning/tuner.h"
#include "tests/fixtures/programs/common.h"

#include <sched.h>
#include <stdlib.h>

enum { THREADS = 4, ROUNDS = 150 };

extern const struct lock planted_lock;

struct trial {
    const struct lock *lock;
    const struct mutex_ops *ops;
    struct lock_state state;
    _Atomic int arrived; /* relaxed, or it would order the threads by itself */
    int guarded;
};

static void take(struct trial *trial, int round)
{
    struct deadline soon = deadline_in(round % 7 * 20 * MICROSECOND);
    if (round % 8 == 5 && trial->ops->trylock(trial->lock, &trial->state))
        return;
    if (round % 8 == 6 && trial->ops->enter(trial->lock, &trial->state))
        return;
    if (round % 8 == 7 && trial->ops->lock(trial->lock, &trial->state, &soon) == 0)
        return;
    CHECK(trial->ops->lock(trial->lock, &trial->state, NULL) == 0);
}

static void *work(void *argument)
{
    struct trial *trial = argument;
    atomic_fetch_add_explicit(&trial->arrived, 1, memory_order_relaxed);
    for (int round = 0; round < ROUNDS; round++) {
        take(trial, round);
        /* Makes the others queue: all of them at first, and then some now and again. */
        while (load_relaxed(&trial->arrived) < THREADS)
            sched_yield();
        if (round % 32 == 0)
            usleep(200);
        trial->guarded++;
        trial->ops->unlock(trial->lock, &trial->state);
    }
    return NULL;
}

static void try_out(const struct lock *lock, const struct mutex_ops *ops)
{
    struct trial trial = {.lock = lock, .ops = ops};
    pthread_t threads[THREADS];
    fprintf(stderr, "%s%s\n", lock->name, ops == &barging_mutex ? ", barging" : "");
    for (int i = 0; i < THREADS; i++)
        threads[i] = spawn(work, &trial);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
    CHECK(trial.guarded == THREADS * ROUNDS);
}

/* In a child, since a process's pools serve one lock only. */
static void try_in_child(const struct lock *lock, const struct mutex_ops *ops)
{
    pid_t child = fork();
    if (child == 0) {
        locks_start();
        tuner_fix(ALL_OPTIMIZATIONS);
        CHECK(!lock->start || !lock->start());
        /* Waking a sleeper may lend a lock order that it lacks, so waiters also yield instead. */
        wait_policy = WAIT_YIELD;
        try_out(lock, ops);
        wait_policy = WAIT_PARK;
        try_out(lock, ops);
        exit(0); /* the sanitizer changes the status if it has found a race */
    }
    reap(child);
}

int main(int argc, char **argv)
{
    (void)argv;
    if (argc > 1) {
        try_in_child(&planted_lock, planted_lock.ops);
        return 0;
    }
    for (const struct lock *const *lock = lock_list; (*lock)->ops; lock++) {
        try_in_child(*lock, (*lock)->ops);
        if ((*lock)->algorithm.lock)
            try_in_child(*lock, &barging_mutex);
    }
}
