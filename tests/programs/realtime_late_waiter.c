// The kernel wakes a real-time sleeper first, however late it came. One that takes the mutex the
// moment a signaller frees it, and then waits, must not get the wake-up of an earlier waiter.
#include "tests/programs/realtime.h"
#include "tests/programs/waiter.h"

static pthread_mutex_t mutex;
static pthread_cond_t cond;

static void test(struct variant variant)
{
    struct waiter early = {.cond = &cond, .mutex = &mutex};
    struct waiter late = {.cond = &cond, .mutex = &mutex, .priority = 1};
    init_cond(&cond, variant.shared);
    start_waiter(&early);
    lock(&mutex);
    start_waiter_behind(&late);
    wake_waiter(&early, variant);
    unlock(&mutex);
    finish_waiter(&early);
    wake_and_finish(&late, variant);
    CHECK(pthread_cond_destroy(&cond) == 0);
}

int main(void)
{
    skip_unless_realtime(1);
    keep_to_cpu(0); // so the real-time thread runs once it is woken, in the middle of the unlock
    in_each_variant(test);
}
