/* Tests when a signal waits for earlier waiters to run. One thread acts as the signaller and
 * every waiter. */
#include "locks/adapters/condvar.h"

#include "locks/platform/futex.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <sched.h>

TestSuite(pacing, .timeout = 20);

static struct condvar condvar;

static struct condvar_wait release_one_and_add_another(void)
{
    struct condvar_wait released = condvar_join(&condvar);
    condvar_signal(&condvar);
    cr_assert(condvar_is_signalled(&released));
    condvar_join(&condvar);
    return released;
}

Test(pacing, gives_up_on_a_waiter_that_never_runs_and_then_forgets_it)
{
    struct condvar_wait stopped = release_one_and_add_another();
    condvar_signal(&condvar);
    cr_assert_eq(condvar.stalled, 1);

    cr_assert_eq(condvar_try_leave(&stopped, true), CONDVAR_SIGNALLED);
    condvar.present = 0; /* the other leaves too */
    struct condvar_wait next = condvar_join(&condvar);
    condvar_signal(&condvar);
    cr_assert(condvar_is_signalled(&next));
    cr_assert_eq(condvar.stalled, 0);
}

Test(pacing, a_cancelled_waiter_does_not_wait_for_itself)
{
    struct condvar_wait cancelled = release_one_and_add_another();
    condvar_abandon(&cancelled);
    cr_assert_eq(condvar.stalled, 0);
}

Test(pacing, is_left_out_where_glibc_has_none)
{
    condvar_paces_signals = false;
    release_one_and_add_another();
    condvar_signal(&condvar);
    cr_assert_eq(condvar.stalled, 0);
}

/* Requeuing a futex's sleepers to the same futex counts them and wakes none. */
static long sleeping_signallers(void)
{
    return KERNEL(futex, &condvar.present, FUTEX_REQUEUE_PRIVATE, 0, FUTEX_ALL, &condvar.present);
}

/* Sleeps where a signaller does, but with no deadline, so that the test cannot race with one. */
static void *sleep_as_signaller(void *unused)
{
    futex_sleep(&condvar.present, condvar.present, NULL);
    return unused;
}

Test(pacing, only_the_last_departure_wakes_the_signaller)
{
    enum { WAITERS = 5 };
    struct condvar_wait released[WAITERS];
    for (int i = 0; i < WAITERS; i++)
        released[i] = condvar_join(&condvar);
    condvar_broadcast(&condvar);
    condvar_join(&condvar);
    condvar_signal(&condvar); /* it gives up, but its request for a wake-up remains */

    pthread_t signaller;
    cr_assert_eq(pthread_create(&signaller, NULL, sleep_as_signaller, NULL), 0);
    while (!sleeping_signallers())
        sched_yield();
    for (int i = 0; i < WAITERS; i++) {
        cr_assert_eq(sleeping_signallers(), 1, "it was woken after %d departures", i);
        condvar_try_leave(&released[i], true);
    }
    cr_assert_eq(sleeping_signallers(), 0);
    pthread_join(signaller, NULL);
}
