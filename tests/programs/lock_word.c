// `__lock` is 0 when free, 1 when held, and 2 when held with a thread that may be asleep on it. So
// code that follows glibc's protocol by itself, as libc's own does, can share a mutex with ours.
#include "tests/programs/waiter.h"

#include <errno.h>
#include <linux/futex.h>
#include <stdatomic.h>
#include <sys/syscall.h>

enum { FREE, HELD, CONTENDED };
enum { PAIRS = 2, DAWDLE_EVERY = 64 };
static pthread_mutex_t mutex;
static _Atomic int *const word = (_Atomic int *)&mutex.__data.__lock;
static volatile int count;
static _Atomic int expected;
static long long end;

static void raw_lock(void)
{
    int seen = FREE;
    if (atomic_compare_exchange_strong(word, &seen, HELD))
        return;
    while ((seen = atomic_exchange(word, CONTENDED)) != FREE) {
        CHECK(seen == HELD || seen == CONTENDED);
        syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, CONTENDED, NULL);
    }
}

static void raw_unlock(void)
{
    int seen = atomic_exchange(word, FREE);
    CHECK(seen == HELD || seen == CONTENDED);
    if (seen == CONTENDED)
        CHECK(syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, 1) >= 0);
}

static void *raw_lock_and_unlock(void *unused)
{
    raw_lock();
    raw_unlock();
    return unused;
}

static void uncontended(int type)
{
    init_mutex(&mutex, (struct mutex_kind){.type = type});
    lock(&mutex);
    CHECK(*word == HELD);
    unlock(&mutex);
    CHECK(*word == FREE);
    CHECK(pthread_mutex_trylock(&mutex) == 0 && *word == HELD);
    unlock(&mutex);
    raw_lock();
    CHECK(pthread_mutex_trylock(&mutex) == EBUSY && *word == HELD);
    raw_unlock();
}

// Each sleeper, once woken, has to leave the word so that the next is woken too.
static void wake_sleepers(bool raw_holder, bool raw_first)
{
    pthread_t sleepers[2 * PAIRS];
    raw_holder ? raw_lock() : lock(&mutex);
    for (int i = 0; i < 2 * PAIRS; i++) {
        sleepers[i] =
            spawn_until_blocked(i % 2 != raw_first ? raw_lock_and_unlock : lock_and_unlock, &mutex);
        CHECK(*word == CONTENDED);
    }
    raw_holder ? raw_unlock() : unlock(&mutex);
    for (int i = 0; i < 2 * PAIRS; i++)
        join(sleepers[i]);
    CHECK(*word == FREE);
}

static void signal_under_raw_lock(struct variant variant)
{
    pthread_cond_t cond;
    struct waiter waiter = {.cond = &cond, .mutex = &mutex};
    init_cond(&cond, variant.shared);
    start_waiter(&waiter);
    raw_lock();
    wake_waiter(&waiter, variant);
    raw_unlock();
    finish_waiter(&waiter);
    CHECK(*word == FREE && pthread_cond_destroy(&cond) == 0);
}

static void *add(void *raw)
{
    int rounds = 0;
    do {
        raw ? raw_lock() : lock(&mutex);
        int seen = *word;
        CHECK(seen == HELD || seen == CONTENDED);
        add_one(&count, rounds++ % DAWDLE_EVERY == 0);
        raw ? raw_unlock() : unlock(&mutex);
    } while (nanoseconds(CLOCK_MONOTONIC) < end);
    expected += rounds;
    return NULL;
}

static void mixed_contest(void)
{
    pthread_t threads[2 * PAIRS];
    init_mutex(&mutex, (struct mutex_kind){.type = PTHREAD_MUTEX_NORMAL});
    for (int i = 0; i < 2 * PAIRS; i++)
        threads[i] = spawn(add, i % 2 ? "raw" : NULL);
    for (int i = 0; i < 2 * PAIRS; i++)
        join(threads[i]);
    CHECK(count == expected && *word == FREE);
}

int main(int argc, char **argv)
{
    // A process with one thread may take a shorter path.
    for (int type = 0; type < MUTEX_TYPES; type++)
        STEP(uncontended(type));
    for (int type = 0; type < MUTEX_TYPES; type++) {
        STEP(uncontended(type));
        STEP(wake_sleepers(true, false));
        STEP(wake_sleepers(false, true));
        STEP(wake_sleepers(false, false));
    }
    STEP(in_each_variant(signal_under_raw_lock));
    end = end_of_search(argc, argv);
    STEP(mixed_contest());
}
