// A waiter is cancelled, or times out, after a signal and before the signaller unlocks. Unless its
// wait returns 0, it has used up no signal, and the waiter behind it must wake.
#include "tests/programs/waiter.h"

enum { PATIENCE_MS = 4 };
static pthread_mutex_t mutex;
static pthread_cond_t cond;
static struct waiter leaver, stayer;

// Returns with the mutex held. The leaver has waited longer, so it is the likely one to be chosen.
static void signal_one_of_two(struct variant variant, const struct timespec *deadline)
{
    leaver = (struct waiter){.cond = &cond, .mutex = &mutex, .deadline = deadline};
    stayer = (struct waiter){.cond = &cond, .mutex = &mutex};
    start_waiter(&leaver);
    start_waiter(&stayer);
    lock(&mutex);
    stayer.may_go = true;
    wake_waiter(&leaver, variant);
}

static void unlock_and_finish(struct variant variant)
{
    await_asleep(leaver.tid);
    unlock(&mutex);
    finish_waiter(&leaver);
    if (variant.wake == pthread_cond_signal && leaver.returned && leaver.result == 0)
        CHECK(pthread_cond_signal(&cond) == 0);
    finish_waiter(&stayer);
}

static void cancelled(struct variant variant)
{
    signal_one_of_two(variant, NULL);
    CHECK(pthread_cancel(leaver.thread) == 0);
    unlock_and_finish(variant);
}

static void timed_out(struct variant variant)
{
    struct timespec deadline = from_now(PATIENCE_MS), later = from_now(PATIENCE_MS + 1);
    signal_one_of_two(variant, &deadline);
    CHECK(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &later, NULL) == 0);
    unlock_and_finish(variant);
}

// With nobody to pass the signal to, it must leave no count behind that hides the next waiter.
static void cancelled_alone(struct variant variant)
{
    leaver = (struct waiter){.cond = &cond, .mutex = &mutex};
    start_waiter(&leaver);
    lock(&mutex);
    CHECK(variant.wake(&cond) == 0);
    CHECK(pthread_cancel(leaver.thread) == 0);
    await_asleep(leaver.tid);
    unlock(&mutex);
    CHECK(finish_waiter(&leaver) == PTHREAD_CANCELED);

    stayer = (struct waiter){.cond = &cond, .mutex = &mutex};
    start_waiter(&stayer);
    wake_and_finish(&stayer, variant);
}

static void test(struct variant variant)
{
    init_cond(&cond, variant.shared);
    STEP(cancelled(variant));
    STEP(timed_out(variant));
    STEP(cancelled_alone(variant));
    CHECK(pthread_cond_destroy(&cond) == 0);
}

int main(void)
{
    in_each_variant(test);
}
