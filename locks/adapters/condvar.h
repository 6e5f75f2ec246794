/* A condition variable for any lock: the waiting and the waking, with no pthread types. condvar.c
 * has the protocol. All-zero is ready for use. */
#pragma once

#include "locks/platform/atomics.h"
#include "locks/platform/clock.h"

enum { CONDVAR_COUNT_BITS = 18, CONDVAR_ROUND_BITS = 25 };

/* A group of waiters. Its members sleep on the high half, which holds the last four fields. */
union condvar_group {
    uint64_t word;
    struct {
        uint64_t unsignalled : CONDVAR_COUNT_BITS; /* members, less permits */
        uint64_t permits : CONDVAR_COUNT_BITS;     /* signals that no member has taken yet */
        uint64_t has_permits : 1;                  /* puts `permits != 0` in the futex's half */
        uint64_t closed : 1;                       /* it has had a signal, so nobody may join */
        uint64_t sleepers : 1;                     /* a member may be in the kernel */
        uint64_t round : CONDVAR_ROUND_BITS;       /* how many groups this slot has released */
    };
};

struct condvar {
    _Atomic uint64_t slots[2]; /* each is a condvar_group */
    _Atomic uint32_t present;  /* threads that have joined and not yet left; see condvar.c */
    _Atomic uint32_t stalled;  /* at least the released waiters that a signaller gave up on */
};

/* Whether a signal first waits for waiters that were released earlier to run. Set it before use. */
extern bool condvar_paces_signals;

/* One thread's wait. */
struct condvar_wait {
    struct condvar *condvar;
    _Atomic uint64_t *slot;
    uint32_t round;
    bool alone; /* no other waiter needed a signal when this one joined */
};

enum condvar_outcome { CONDVAR_SIGNALLED, CONDVAR_TIMED_OUT, CONDVAR_STILL_WAITING };

/* A member sees a count of zero only if the program has initialised the variable again. */
static inline bool condvar_is_released(const struct condvar_wait *wait, union condvar_group group)
{
    return group.round != wait->round || !group.unsignalled;
}

/* Whether there is a signal that this waiter could take. Another waiter may take it first. */
static inline bool condvar_is_signalled(const struct condvar_wait *wait)
{
    union condvar_group group = {load_acquire(wait->slot)};
    return condvar_is_released(wait, group) || group.has_permits;
}

static inline bool condvar_has_sleepers(struct condvar *condvar)
{
    union condvar_group either = {load_relaxed(&condvar->slots[0]) |
                                  load_relaxed(&condvar->slots[1])};
    return either.sleepers;
}

/* Joins the waiters. Call it before releasing the mutex. */
struct condvar_wait condvar_join(struct condvar *condvar);

/* These wait until condvar_is_signalled, and return false if they give up first. They consume no
 * signal, so the thread may be cancelled at any instruction in them. Spinning is optional. */
bool condvar_spin(const struct condvar_wait *wait, const struct deadline *deadline);
bool condvar_sleep(const struct condvar_wait *wait, const struct deadline *deadline);

/* Takes a signal and leaves the group. If there is no signal, the waiter leaves only if `in_time`
 * is false. Call this before retaking the mutex, whose holder may be waiting in condvar_destroy. */
enum condvar_outcome condvar_try_leave(struct condvar_wait *wait, bool in_time);

/* Leaves without using up a signal, as a cancelled waiter must. */
void condvar_abandon(const struct condvar_wait *wait);

void condvar_signal(struct condvar *condvar);
void condvar_broadcast(struct condvar *condvar);

/* Returns once every waiter has left, so that the memory can be freed. */
void condvar_destroy(struct condvar *condvar);
