/* What only the default lock promises. */
#include "locks/hybrid/line.h"
#include "locks/list.h"
#include "locks/platform/wait.h"
#include "locks/start.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <unistd.h>

TestSuite(hybrid, .init = locks_start, .timeout = 20);

static struct lock_state state;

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
    cr_assert(hybrid_lock.ops->trylock(&hybrid_lock, &state));
    return unused;
}

/* A spin that comes to nothing leaves `doubt` behind. This is what keeps a real-time thread from
 * spinning against a holder that it has preempted. */
Test(hybrid, never_spins_against_a_holder_on_its_own_cpu)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    cr_assert_eq(sched_setaffinity(0, sizeof one, &one), 0);
    run_thread(take);
    run_thread(time_out);
    cr_assert_eq(line_of(&state).doubt, 0);

    state.holder += 1 << 16; /* as if it had been taken on another CPU */
    run_thread(time_out);
    cr_assert_gt(line_of(&state).doubt, 0);
}

static _Atomic bool passed;

static void *pass(void *unused)
{
    hybrid_lock.ops->lock(&hybrid_lock, &state, NULL);
    passed = true;
    hybrid_lock.ops->unlock(&hybrid_lock, &state);
    return unused;
}

static void ignore(int number)
{
    (void)number;
}

/* The spinners that it finds have been stopped, so nobody will call it out. Meanwhile the mutex is
 * in use, and signals keep breaking into its sleep. */
Test(hybrid, the_lobby_is_left_without_a_call)
{
    pthread_t waiter;
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = ignore}, NULL);
    take(NULL);
    UPDATE_LINE(&state, line.spinners = 4);
    cr_assert_eq(pthread_create(&waiter, NULL, pass, NULL), 0);
    while (!line_of(&state).lobby)
        sched_yield();
    hybrid_lock.ops->unlock(&hybrid_lock, &state);
    while (!passed) {
        if (hybrid_lock.ops->trylock(&hybrid_lock, &state))
            hybrid_lock.ops->unlock(&hybrid_lock, &state);
        pthread_kill(waiter, SIGUSR1);
        usleep(1000);
    }
    cr_assert_eq(pthread_join(waiter, NULL), 0);
}

/* Or the next waiter would enter the lobby, trusting a thread that is not on its way. */
Test(hybrid, a_call_to_an_empty_lobby_leaves_no_trace)
{
    take(NULL);
    for (wait_policy = WAIT_PARK; wait_policy <= WAIT_SPIN; wait_policy++) {
        UPDATE_LINE(&state, line.lobby = true);
        run_thread(time_out);
        cr_expect(!line_of(&state).called && !line_of(&state).lobby, "policy %d", wait_policy);
    }
}
