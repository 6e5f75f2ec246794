/* The model makes the writes and the system calls that glibc's mutex does. */
#include "bench/simulated/scale/glibc_model.h"
#include "bench/simulated/scale/timing.h"
#include "locks/platform/wait.h"

#include <criterion/criterion.h>
#include <pthread.h>

TestSuite(glibc_model, .timeout = 10);

enum { HOLD_NS = MILLISECOND, GAP_NS = 10 * MICROSECOND };

static void hold_once(void *mutex)
{
    glibc_model.ops->lock(&glibc_model, mutex, NULL);
    pause_for(machine_now, HOLD_NS);
    glibc_model.ops->unlock(&glibc_model, mutex);
}

static uint64_t start;

/* Returns the mutex as glibc's own type, so that the fields' offsets are checked too. */
static const pthread_mutex_t *begin(unsigned threads)
{
    timing_begin(&(struct timing_config){.waiting = MACHINE_SLEEP});
    void *mutex = machine_allocate(sizeof(pthread_mutex_t));
    start = machine_now;
    for (unsigned i = 0; i < threads; i++)
        timing_spawn(hold_once, mutex, start + i * GAP_NS);
    return mutex;
}

/* Checks the mutex in the middle of the given hold. Holds are numbered from zero. */
static void expect_during(unsigned hold, const pthread_mutex_t *mutex, int word, int owner)
{
    timing_run_until(start + hold * HOLD_NS + HOLD_NS / 2);
    cr_expect_eq(mutex->__data.__lock, word, "hold %u", hold);
    cr_expect_eq(mutex->__data.__owner, owner, "hold %u", hold);
    cr_expect_eq(mutex->__data.__nusers, owner != 0, "hold %u", hold);
}

Test(glibc_model, alone_it_makes_no_system_call)
{
    const pthread_mutex_t *mutex = begin(1);
    expect_during(0, mutex, 1, 1);
    expect_during(1, mutex, 0, 0);
    cr_expect_eq(timing_futex.waits + timing_futex.wakes, 0);
}

Test(glibc_model, waiters_sleep_and_each_unlock_wakes_one)
{
    const pthread_mutex_t *mutex = begin(3);
    for (unsigned hold = 0; hold < 3; hold++) {
        expect_during(hold, mutex, 2, (int)hold + 1);
        cr_expect_eq(timing_futex.woken, hold);
    }
    expect_during(3, mutex, 0, 0);
    cr_expect_eq(timing_futex.sleeps, 2);
    cr_expect_eq(timing_futex.wakes, 3, "the last holder cannot know that nobody is left");
}
