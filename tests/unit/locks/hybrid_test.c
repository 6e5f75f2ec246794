/* What only the default lock promises. */
#include "locks/hybrid/hybrid.h"
#include "locks/list.h"
#include "locks/platform/wait.h"
#include "locks/platform/watch.h"
#include "locks/start.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <sched.h>

TestSuite(hybrid, .init = locks_start, .timeout = 20);

static struct lock_state state;
static struct hybrid *const mutex = (struct hybrid *)&state;

static void *time_out(void *unused)
{
    cpu_current(); /* in case there is no rseq */
    struct deadline deadline = deadline_in(200 * MILLISECOND);
    cr_assert_neq(hybrid_lock.ops->lock(&hybrid_lock, &state, &deadline), 0);
    return unused;
}

static void run_thread(void *(*body)(void *))
{
    pthread_t thread;
    cr_assert_eq(pthread_create(&thread, NULL, body, NULL), 0);
    pthread_join(thread, NULL);
}

static void *take(void *unused)
{
    cpu_current(); /* in case there is no rseq */
    cr_assert(hybrid_trylock(mutex));
    return unused;
}

/* A waiter that calls the watcher before it has marked the word must be spinning. */
static bool spun;

static void note_spin(void *unused, uint64_t now)
{
    (void)unused;
    spun |= mutex->word == HYBRID_LOCKED;
    watch.due = now + SECOND;
}

static void *time_out_watched(void *unused)
{
    watch.on_time = note_spin;
    return time_out(unused);
}

static bool a_waiter_spins(void)
{
    spun = false;
    mutex->word = HYBRID_LOCKED;
    run_thread(time_out_watched);
    return spun;
}

/* This is what keeps a real-time thread from spinning against a holder that it has preempted. */
Test(hybrid, never_spins_against_a_holder_on_its_own_cpu)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    cr_assert_eq(sched_setaffinity(0, sizeof one, &one), 0);
    tuner_fix(ALL_OPTIMIZATIONS);
    run_thread(take);
    cr_assert_not(a_waiter_spins());
    mutex->cpu++; /* as if it had been taken on another CPU */
    cr_assert(a_waiter_spins());
}

Test(hybrid, does_not_spin_before_that_has_been_measured_to_pay)
{
    cr_assert_not(a_waiter_spins());
}

Test(hybrid, a_waiter_marks_the_word_as_glibc_does)
{
    take(NULL);
    cr_assert_eq(mutex->word, 1);
    run_thread(time_out);
    cr_assert_eq(mutex->word, 2);
    hybrid_unlock(mutex);
    cr_assert_eq(mutex->word, 0);
}

static void *pass(void *unused)
{
    cr_assert_eq(hybrid_lock.ops->lock(&hybrid_lock, &state, NULL), 0);
    hybrid_unlock(mutex);
    return unused;
}

/* As when the thread that requested the hand-off is stopped, or lost in a fork. */
Test(hybrid, a_hand_off_that_nobody_takes_lapses)
{
    mutex->hand_off = true;
    cr_assert_not(hybrid_lock.ops->enter(&hybrid_lock, &state));
    run_thread(pass);
    cr_assert_not(mutex->hand_off);
}

Test(hybrid, trylock_ignores_a_hand_off)
{
    mutex->hand_off = true;
    cr_assert(hybrid_trylock(mutex));
}

/* The holder wakes the waiter, but keeps the mutex, as one that overtakes it would. */
Test(hybrid, a_starving_waiter_requests_a_hand_off)
{
    take(NULL);
    pthread_t waiter;
    cr_assert_eq(pthread_create(&waiter, NULL, pass, NULL), 0);
    while (!mutex->hand_off)
        futex_wake(&mutex->word, 1);
    hybrid_unlock(mutex);
    pthread_join(waiter, NULL);
    cr_assert_not(mutex->hand_off);
}

/* As when spinners are stopped, or lost in a fork. */
Test(hybrid, spinners_that_never_leave_are_forgotten)
{
    tuner_fix(ALL_OPTIMIZATIONS);
    *mutex = (struct hybrid){.spinners = UINT8_MAX, .lease = (uint32_t)clock_ns() & -8u};
    cr_assert_eq(hybrid_wait(mutex, NULL), 0);
    cr_assert_eq(mutex->spinners, 0);
}

/* glibc's code sleeps on the word whatever our policy is, for example when a process-shared
 * condition variable retakes the mutex. */
Test(hybrid, no_waiter_erases_the_mark_of_a_sleeper)
{
    const enum wait_policy policies[] = {WAIT_PARK, WAIT_YIELD, WAIT_SPIN};
    for (size_t i = 0; i < sizeof policies / sizeof *policies; i++) {
        wait_policy = policies[i];
        mutex->word = HYBRID_SLEEPERS;
        run_thread(time_out);
        cr_expect_eq(mutex->word, HYBRID_SLEEPERS, "under policy %d", wait_policy);
    }
}
