/* The steps are put together as shim/interpose/cond.c does. */
#include "tests/checker/conditions.h"

#include "tests/checker/actors.h"
#include "tests/checker/judge.h"

enum { SOON_NS = 120 * MICROSECOND };

int (*conditions_signal)(struct condvar *) = condvar_signal;

static struct {
    struct condvar *condvar;
    void *mutex;
    unsigned items, requests, replies; /* guarded by the mutex */
    bool deferred;
} shared;

void conditions_begin(void *mutex)
{
    shared =
        (__typeof__(shared)){.condvar = machine_allocate(sizeof *shared.condvar), .mutex = mutex};
}

static void unlock(bool will_lock_again)
{
    bool deferred = shared.deferred;
    shared.deferred = false;
    actors_unlock(will_lock_again);
    if (deferred)
        condvar_wake_deferred(shared.mutex);
}

static void defer(int count)
{
    if (count)
        condvar_defer(shared.condvar, count, shared.mutex);
    shared.deferred |= count > 0;
}

static void wait_once(const struct deadline *deadline, bool pass_on)
{
    struct condvar_wait wait = condvar_join(shared.condvar, shared.mutex);
    unlock(true);
    condvar_sleep(&wait, deadline);
    condvar_leave(&wait, pass_on);
    actors_lock();
}

static void take_one(unsigned *count)
{
    while (!*count)
        wait_once(NULL, false);
    --*count;
}

static void act_with_mutex(enum passage how)
{
    if (how == CONSUME) {
        take_one(&shared.items);
    } else if (how == PRODUCE || how == PRODUCE_THEN_SIGNAL) {
        shared.items++;
        defer(how == PRODUCE ? conditions_signal(shared.condvar) : 0);
    } else if (how == CANCELLED) {
        struct deadline soon = deadline_in(SOON_NS);
        wait_once(&soon, true);
    } else if (how == REQUEST) {
        shared.requests++;
        defer(condvar_broadcast(shared.condvar));
        take_one(&shared.replies);
    } else if (how == REPLY) {
        take_one(&shared.requests);
        shared.replies++;
        defer(condvar_broadcast(shared.condvar));
    } else {
        shared.items += MAX_THREADS;
        defer(condvar_broadcast(shared.condvar));
        condvar_destroy(shared.condvar);
        judge_free(CONDITION, shared.condvar, sizeof *shared.condvar);
    }
}

bool conditions_act(enum passage how)
{
    if (how != CONSUME && how != PRODUCE && how != PRODUCE_THEN_SIGNAL && how != CANCELLED &&
        how != REQUEST && how != REPLY && how != CLOSE && how != NUDGE)
        return false;
    if (how != NUDGE) {
        actors_lock();
        act_with_mutex(how);
        unlock(false);
    }
    if (how == NUDGE || how == PRODUCE_THEN_SIGNAL)
        condvar_wake(shared.condvar, conditions_signal(shared.condvar));
    return true;
}
