/* Tests when a signal waits for earlier waiters to run. One thread acts as the signaller and every
 * waiter. */
#include "locks/adapters/condvar.h"

#include <criterion/criterion.h>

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
