/* Calls the condition variable's functions in the same sequence as shim/interpose/cond.c. */
#include "tests/model/checker/conditions.h"

#include "tests/model/checker/actors.h"
#include "tests/model/checker/judge.h"

enum { SOON_NS = 120 * MICROSECOND };

void (*conditions_signal)(struct condvar *) = condvar_signal;

static struct {
    struct condvar *condvar;
    /* The mutex guards the rest. */
    unsigned items, requests, replies;
    int semaphore;    /* below zero, it counts the waiters */
    unsigned signals; /* how many the semaphore has sent */
    uint64_t unused;  /* a bit for each signal that has not yet ended a wait */
} shared;

void conditions_begin(void)
{
    shared = (__typeof__(shared)){.condvar = machine_allocate(sizeof *shared.condvar)};
}

static enum condvar_outcome wait_once(const struct deadline *deadline)
{
    struct condvar_wait wait = condvar_join(shared.condvar);
    actors_unlock(true);
    enum condvar_outcome outcome;
    do
        outcome = condvar_try_leave(&wait, condvar_sleep(&wait, deadline));
    while (outcome == CONDVAR_STILL_WAITING);
    actors_lock();
    return outcome;
}

static void wait_until_cancelled(void)
{
    struct deadline soon = deadline_in(SOON_NS);
    struct condvar_wait wait = condvar_join(shared.condvar);
    actors_unlock(true);
    condvar_sleep(&wait, &soon);
    condvar_abandon(&wait);
    actors_lock();
}

static void take_one(unsigned *count)
{
    while (!*count)
        wait_once(NULL);
    --*count;
}

/* Each wait must be matched with a different signal, sent after the wait began. Choosing the
 * earliest finds such a matching if there is one. */
static void down(void)
{
    if (--shared.semaphore >= 0)
        return;
    unsigned earlier = shared.signals;
    wait_once(NULL);
    uint64_t candidates = shared.unused >> earlier << earlier;
    judge_require(candidates != 0, FAULT_UNSIGNALLED);
    shared.unused &= ~(candidates & -candidates);
}

static void up(void)
{
    if (++shared.semaphore > 0)
        return;
    shared.unused |= UINT64_C(1) << shared.signals++;
    conditions_signal(shared.condvar);
}

static void act_with_mutex(enum passage how)
{
    if (how == CONSUME) {
        take_one(&shared.items);
    } else if (how == DOWN) {
        down();
    } else if (how == UP) {
        up();
    } else if (how == IMPATIENT) {
        struct deadline soon = deadline_in(SOON_NS);
        if (wait_once(&soon) == CONDVAR_SIGNALLED)
            conditions_signal(shared.condvar);
    } else if (how == PRODUCE || how == PRODUCE_THEN_SIGNAL) {
        shared.items++;
        if (how == PRODUCE)
            conditions_signal(shared.condvar);
    } else if (how == CANCELLED) {
        wait_until_cancelled();
    } else if (how == REQUEST) {
        shared.requests++;
        condvar_broadcast(shared.condvar);
        take_one(&shared.replies);
    } else if (how == REPLY) {
        take_one(&shared.requests);
        shared.replies++;
        condvar_broadcast(shared.condvar);
    } else {
        shared.items += MAX_THREADS;
        condvar_broadcast(shared.condvar);
    }
    if (how == CLOSE) {
        condvar_destroy(shared.condvar);
        judge_free(CONDITION, shared.condvar, sizeof *shared.condvar);
    }
}

bool conditions_act(enum passage how)
{
    if (how != CONSUME && how != PRODUCE && how != PRODUCE_THEN_SIGNAL && how != CANCELLED &&
        how != REQUEST && how != REPLY && how != CLOSE && how != NUDGE && how != DOWN &&
        how != UP && how != IMPATIENT && how != PRODUCE_FOR_ALL)
        return false;
    if (how != NUDGE) {
        actors_lock();
        act_with_mutex(how);
        actors_unlock(false);
    }
    if (how == NUDGE || how == PRODUCE_THEN_SIGNAL)
        conditions_signal(shared.condvar);
    return true;
}
