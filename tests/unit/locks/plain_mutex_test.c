/* A timed waiter that arrives in the middle of an unlock, after the unlock has looked for one. */
#include "locks/adapters/plain_mutex.h"
#include "locks/platform/watch.h"
#include "locks/start.h"

#include <criterion/criterion.h>
#include <sched.h>

TestSuite(plain_mutex, .init = locks_start, .timeout = 20);

static struct lock_state state;
static pthread_t waiter;
static _Atomic bool sleeping;
static bool woken_in_time;

extern const struct lock slow_lock;

/* Runs after the waiter's last poll of the mutex, just before it sleeps. */
static void note_sleep(void *argument, uint64_t now)
{
    (void)argument;
    watch.due = now + UINT64_C(60) * SECOND;
    store_release(&sleeping, true);
}

static void *wait_with_deadline(void *woken)
{
    struct deadline deadline = deadline_in(UINT64_C(10) * SECOND);
    watch.on_time = note_sleep;
    *(bool *)woken =
        slow_lock.ops->lock(&slow_lock, &state, &deadline) == 0 && deadline_left(&deadline);
    return NULL;
}

static bool trylock(void *word, struct node *node)
{
    (void)node;
    return cas((_Atomic uint64_t *)word, 0, 1);
}

static void lock(void *word, struct node *node)
{
    cr_assert(trylock(word, node));
}

static void unlock_once_waiter_sleeps(void *word, struct node *node)
{
    (void)node;
    cr_assert_eq(pthread_create(&waiter, NULL, wait_with_deadline, &woken_in_time), 0);
    while (!load_acquire(&sleeping))
        sched_yield();
    swap((_Atomic uint64_t *)word, 0);
}

PLAIN_MUTEX(slow_lock);

const struct lock slow_lock = {
    .ops = &plain_mutex,
    .algorithm = {.lock = lock, .trylock = trylock, .unlock = unlock_once_waiter_sleeps},
};

Test(plain_mutex, wakes_a_timed_waiter_that_came_during_the_unlock)
{
    cr_assert_eq(plain_mutex.lock(&slow_lock, &state, NULL), 0);
    plain_mutex.unlock(&slow_lock, &state);
    pthread_join(waiter, NULL);
    cr_assert(woken_in_time);
    cr_assert_eq(timed_waiters.count, 0);
}
