// A signal belongs to a thread that was waiting when it was sent. One that begins to wait later,
// before the first has woken, must not take it away.
#include "tests/programs/stopping.h"
#include "tests/programs/waiter.h"

#include <errno.h>

static pthread_mutex_t mutex;
static pthread_cond_t cond;
static struct waiter early, late;

static void start_early(void (*after_wait)(void))
{
    early = (struct waiter){.cond = &cond, .mutex = &mutex, .after_wait = after_wait};
    late = (struct waiter){.cond = &cond, .mutex = &mutex};
    start_waiter(&early);
}

static void reply(void)
{
    CHECK(pthread_cond_signal(&cond) == 0);
}

static void by_the_signaller(struct variant variant)
{
    start_early(reply);
    lock(&mutex);
    wake_waiter(&early, variant);
    while (!early.returned)
        CHECK(pthread_cond_wait(&cond, &mutex) == 0);
    unlock(&mutex);
    finish_waiter(&early);
}

static void by_a_wait_that_has_expired(struct variant variant)
{
    start_early(NULL);
    lock(&mutex);
    wake_waiter(&early, variant);
    int result = pthread_cond_timedwait(&cond, &mutex, &(struct timespec){1, 0});
    CHECK(result == 0 || result == ETIMEDOUT);
    unlock(&mutex);
    finish_waiter(&early);
}

static void by_the_next_holder(struct variant variant)
{
    start_early(NULL);
    lock(&mutex);
    start_waiter_behind(&late);
    wake_waiter(&early, variant);
    unlock(&mutex);
    finish_waiter(&early);
    wake_and_finish(&late, variant);
}

// In a signal handler, the early waiter is in no queue of the kernel's.
static void while_stopped(struct variant variant)
{
    start_early(NULL);
    stop_thread(early.thread);
    lock(&mutex);
    wake_waiter(&early, variant);
    unlock(&mutex);
    start_waiter(&late);
    resume_thread();
    finish_waiter(&early);
    wake_and_finish(&late, variant);
}

// The signal is sent while it is in a handler, and the unlock comes after it has left that.
static void after_an_interruption(struct variant variant)
{
    start_early(NULL);
    lock(&mutex);
    start_waiter_behind(&late);
    stop_thread(early.thread);
    wake_waiter(&early, variant);
    resume_thread();
    unlock(&mutex);
    finish_waiter(&early);
    wake_and_finish(&late, variant);
}

static void test(struct variant variant)
{
    init_cond(&cond, variant.shared);
    STEP(by_the_signaller(variant));
    STEP(by_a_wait_that_has_expired(variant));
    STEP(by_the_next_holder(variant));
    STEP(while_stopped(variant));
    STEP(after_an_interruption(variant));
    CHECK(pthread_cond_destroy(&cond) == 0);
}

int main(void)
{
    in_each_variant(test);
}
