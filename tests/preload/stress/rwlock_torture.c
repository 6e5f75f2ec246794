// rwlock_torture SEED MILLISECONDS: threads use read-write locks in every way at once, and check
// that a writer is always alone. Prints the number of holds.
#include "tests/fixtures/programs/rwlocks.h"
#include "tests/preload/stress/random.h"

#include <errno.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { THREADS = 6, LOCKS = RWLOCK_KINDS, THREAD_ROUNDS = 20000, PHASE_ROUNDS = 500 };

static struct subject {
    _Alignas(128) pthread_rwlock_t rwlock;
    volatile unsigned long first, second; // equal, unless a writer is inside
    _Alignas(128) _Atomic int abandoned;  // read holds, for any thread to release
    _Atomic unsigned long writes;
} subjects[LOCKS];

static _Atomic bool done;
static _Atomic unsigned long holds;

static bool take(pthread_rwlock_t *rwlock, bool writes, uint64_t *seed)
{
    unsigned how = below(seed, 8);
    int error;
    if (how == 0) {
        error = writes ? pthread_rwlock_trywrlock(rwlock) : pthread_rwlock_tryrdlock(rwlock);
    } else if (how == 1) {
        long long ns = nanoseconds(CLOCK_MONOTONIC) + below(seed, 100000);
        struct timespec at = {ns / 1000000000, ns % 1000000000};
        error = writes ? pthread_rwlock_clockwrlock(rwlock, CLOCK_MONOTONIC, &at)
                       : pthread_rwlock_clockrdlock(rwlock, CLOCK_MONOTONIC, &at);
    } else {
        error = writes ? pthread_rwlock_wrlock(rwlock) : pthread_rwlock_rdlock(rwlock);
    }
    CHECK(!error || error == (how == 0 ? EBUSY : how == 1 ? ETIMEDOUT : 0));
    return !error;
}

static void dawdle(uint64_t *seed)
{
    unsigned how = below(seed, 2000);
    if (how == 0)
        usleep(30);
    else if (how < 4)
        sched_yield();
    for (volatile unsigned turns = how % 32; turns; turns--)
        continue;
}

static void write_inside(struct subject *subject, uint64_t *seed)
{
    CHECK(subject->first++ == subject->second);
    dawdle(seed);
    CHECK(subject->first == ++subject->second);
    subject->writes++;
}

// Offers this thread's read hold for any thread to release, and then releases every hold that is
// still on offer.
static void swap_holds(struct subject *subject, uint64_t *seed)
{
    subject->abandoned++;
    dawdle(seed);
    for (int left = subject->abandoned; left;) {
        if (atomic_compare_exchange_strong(&subject->abandoned, &left, left - 1)) {
            release(&subject->rwlock);
            left = subject->abandoned;
        }
    }
}

static void read_inside(struct subject *subject, uint64_t *seed)
{
    unsigned long seen = subject->first;
    bool may_nest = subject - subjects != PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
    if (may_nest && !below(seed, 4) && take(&subject->rwlock, false, seed))
        release(&subject->rwlock);
    dawdle(seed);
    CHECK(subject->first == seen && subject->second == seen);
}

// Writes alternate between common and rare, so that reader bias keeps turning on and off.
static void *work(void *argument)
{
    uint64_t *seed = argument;
    unsigned rarity = 1, taken = 0;
    for (int round = 0; round < THREAD_ROUNDS && !done; round++) {
        if (round % PHASE_ROUNDS == 0)
            rarity = 4u << below(seed, 10);
        struct subject *subject = &subjects[below(seed, LOCKS)];
        bool writes = !below(seed, rarity);
        if (!take(&subject->rwlock, writes, seed))
            continue;
        taken++;
        (writes ? write_inside : read_inside)(subject, seed);
        if (!writes && !below(seed, 8))
            swap_holds(subject, seed);
        else
            release(&subject->rwlock);
    }
    holds += taken;
    return NULL;
}

static void *keep_replacing(void *seed)
{
    while (!done)
        join(spawn(work, seed));
    return NULL;
}

int main(int argc, char **argv)
{
    CHECK(argc == 3);
    pthread_t threads[THREADS];
    uint64_t seeds[THREADS][16];
    for (int kind = 0; kind < LOCKS; kind++)
        init_rwlock(&subjects[kind].rwlock, kind);
    for (int i = 0; i < THREADS; i++) {
        *seeds[i] = strtoull(argv[1], NULL, 10) * THREADS + i;
        threads[i] = spawn(keep_replacing, seeds[i]);
    }
    usleep(strtoul(argv[2], NULL, 10) * 1000);
    done = true;
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
    for (int i = 0; i < LOCKS; i++) {
        CHECK(subjects[i].first == subjects[i].writes);
        check_free(&subjects[i].rwlock);
    }
    printf("%lu\n", holds);
}
