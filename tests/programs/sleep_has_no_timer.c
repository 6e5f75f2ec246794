// A thread that waits without a deadline sleeps without one, and for a mutex it sleeps on `__lock`.
// A timer would hide a lost wake-up, and turn it into a stall on a free mutex.
// With a report, a waiter for a mutex does wake now and then, to say that it is still waiting.
#include "tests/programs/futex_call.h"
#include "tests/programs/waiter.h"

#include <stdlib.h>

enum { SLEEPERS = 8 }; // enough that a lock might send some of them to wait elsewhere
static pthread_mutex_t mutex;
static pthread_cond_t cond;

static bool is_reported(void)
{
    const char *report = getenv("LOCKSHIM_REPORT");
    return report && *report;
}

static struct futex_call await_futex_call(pid_t tid)
{
    struct futex_call call;
    while (!(call = futex_call_of(tid)).word)
        usleep(50);
    return call;
}

static void *announce_and_lock(void *tid)
{
    *(_Atomic pid_t *)tid = gettid();
    return lock_and_unlock(&mutex);
}

static void on_mutex(int type)
{
    pthread_t threads[SLEEPERS];
    init_mutex(&mutex, (struct mutex_kind){.type = type});
    lock(&mutex);
    for (int i = 0; i < SLEEPERS; i++) {
        _Atomic pid_t tid = 0;
        threads[i] = spawn_until_blocked(announce_and_lock, (void *)&tid);
        while (!tid)
            usleep(50);
        struct futex_call call = await_futex_call(tid);
        CHECK(call.word == (uintptr_t)&mutex.__data.__lock);
        CHECK(!call.timed || is_reported());
    }
    unlock(&mutex);
    for (int i = 0; i < SLEEPERS; i++)
        join(threads[i]);
}

// Once signalled it may sleep on the variable or on the mutex, but with no timer on either.
static void on_cond(struct variant variant)
{
    struct waiter waiter = {.cond = &cond, .mutex = &mutex};
    init_cond(&cond, variant.shared);
    start_waiter(&waiter);
    CHECK(!await_futex_call(waiter.tid).timed);
    lock(&mutex);
    wake_waiter(&waiter, variant);
    await_asleep(waiter.tid);
    CHECK(!await_futex_call(waiter.tid).timed || is_reported());
    unlock(&mutex);
    finish_waiter(&waiter);
    CHECK(pthread_cond_destroy(&cond) == 0);
}

int main(void)
{
    STEP(in_each_variant(on_cond));
    for (int type = 0; type < MUTEX_TYPES; type++)
        STEP(on_mutex(type));
}
