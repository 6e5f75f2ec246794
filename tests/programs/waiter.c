#include "tests/programs/waiter.h"

#include "tests/programs/realtime.h"

#include <errno.h>

enum { POLL_US = 50 };

static void unlock_on_leaving(void *mutex)
{
    unlock(mutex);
}

static void wait_for_condition(struct waiter *me)
{
    me->waiting = true;
    while (!me->may_go && me->result == 0)
        me->result = me->deadline ? pthread_cond_timedwait(me->cond, me->mutex, me->deadline)
                                  : pthread_cond_wait(me->cond, me->mutex);
    CHECK(me->result == 0 || (me->deadline && me->result == ETIMEDOUT));
    me->returned = true;
}

static void *run(void *argument)
{
    struct waiter *me = argument;
    me->tid = gettid();
    if (me->priority)
        set_priority(me->priority);
    lock(me->mutex);
    pthread_cleanup_push(unlock_on_leaving, me->mutex);
    wait_for_condition(me);
    if (me->after_wait)
        me->after_wait();
    pthread_cleanup_pop(true);
    // It stays, so that its state can be read even if it timed out early.
    CHECK(sem_wait(&me->dismissed) == 0);
    return NULL;
}

void start_waiter(struct waiter *waiter)
{
    CHECK(sem_init(&waiter->dismissed, 0, 0) == 0);
    waiter->thread = spawn(run, waiter);
    while (!waiter->waiting)
        usleep(POLL_US);
    lock_and_unlock(waiter->mutex); // which it gives up only by waiting
    await_asleep(waiter->tid);
}

void start_waiter_behind(struct waiter *waiter)
{
    CHECK(sem_init(&waiter->dismissed, 0, 0) == 0);
    waiter->thread = spawn_until_blocked(run, waiter);
}

void *finish_waiter(struct waiter *waiter)
{
    CHECK(sem_post(&waiter->dismissed) == 0);
    void *result = join(waiter->thread);
    CHECK(sem_destroy(&waiter->dismissed) == 0);
    return result;
}

void in_each_variant(void (*test)(struct variant))
{
    STEP(test((struct variant){.wake = pthread_cond_signal}));
    STEP(test((struct variant){.wake = pthread_cond_broadcast}));
    STEP(test((struct variant){.wake = pthread_cond_signal, .shared = true}));
    STEP(test((struct variant){.wake = pthread_cond_broadcast, .shared = true}));
}

void wake_waiter(struct waiter *waiter, struct variant variant)
{
    waiter->may_go = true;
    CHECK(variant.wake(waiter->cond) == 0);
}

void wake_and_finish(struct waiter *waiter, struct variant variant)
{
    lock(waiter->mutex);
    wake_waiter(waiter, variant);
    unlock(waiter->mutex);
    finish_waiter(waiter);
}
