/* What only the default lock promises. */
#include "locks/hybrid/waiter.h"
#include "locks/list.h"
#include "locks/start.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <sched.h>

TestSuite(hybrid, .init = locks_start, .timeout = 20);

static struct lock_state state;
static struct hybrid *const mutex = (struct hybrid *)&state;

static void *time_out(void *unused)
{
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

/* This is what keeps a real-time thread from spinning against a holder that it has preempted. */
Test(hybrid, never_spins_against_a_holder_on_its_own_cpu)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    cr_assert_eq(sched_setaffinity(0, sizeof one, &one), 0);
    run_thread(take);
    run_thread(time_out);
    cr_assert_eq(mutex->failed_spins, 0);

    mutex->cpu++; /* as if it had been taken on another CPU */
    run_thread(time_out);
    cr_assert_gt(mutex->failed_spins, 0);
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

Test(hybrid, a_free_mutex_is_left_to_an_asker_until_its_turn_lapses)
{
    for (enum hybrid_asker as = HYBRID_SPINNER; as <= HYBRID_SLEEPER; as++) {
        struct hybrid_waiter asker = {mutex, .now = SECOND}, other = asker;
        hybrid_ask(&asker, as, 0);
        asker.slept = as == HYBRID_SLEEPER;
        cr_assert_not(hybrid_take(&other));
        cr_assert(hybrid_take(&asker));
        hybrid_unlock(mutex);

        other.now += MILLISECOND;
        cr_assert(hybrid_take(&other));
        state = (struct lock_state){0};
    }
}

static void *pass(void *unused)
{
    cr_assert_eq(hybrid_lock.ops->lock(&hybrid_lock, &state, NULL), 0);
    hybrid_unlock(mutex);
    return unused;
}

/* It was stopped, or lost in a fork. */
Test(hybrid, an_asker_that_never_comes_is_forgotten)
{
    for (enum hybrid_asker as = HYBRID_SPINNER; as <= HYBRID_SLEEPER; as++) {
        mutex->asked = as;
        run_thread(pass);
        cr_assert_eq(mutex->asked, HYBRID_NOBODY);
    }
}

Test(hybrid, trylock_takes_a_free_mutex_whoever_has_asked)
{
    mutex->asked = HYBRID_SLEEPER;
    cr_assert(hybrid_trylock(mutex));
}
