/* Our condition variable: the waiting and the waking, with no mutex and no pthread types. It takes
 * no lock of its own, so a stopped thread holds up nobody. All-zero is ready for use. */
#pragma once

#include "locks/platform/clock.h"

struct condvar {
    _Atomic uint64_t signals, waiters;

    /* Hints for spinning, which may lose updates. */
    _Atomic int signalled_on; /* a CPU plus one, or zero before the first signal */
    _Atomic uint16_t doubt, skips;
};

/* One thread's wait. */
struct condvar_wait {
    struct condvar *condvar;
    uint32_t joined; /* the count of signals at that time */
    bool alone, sleeper;
};

/* Joins the waiters. Call it before releasing the mutex. */
struct condvar_wait condvar_join(struct condvar *condvar);

/* Optional, before sleeping. Returns true if a signal came. May be a cancellation point. */
bool condvar_spin(const struct condvar_wait *wait, const struct deadline *deadline);

/* Returns false if the deadline came first. A cancellation point. */
bool condvar_sleep(struct condvar_wait *wait, const struct deadline *deadline);

/* Call it before retaking the mutex, whose holder may be waiting in destroy. A waiter that is not
 * going to act on a signal must `pass_on` any that it may have taken. */
void condvar_leave(const struct condvar_wait *wait, bool pass_on);

void condvar_signal(struct condvar *condvar);
void condvar_broadcast(struct condvar *condvar);

/* Returns once every waiter has left, so that the memory can be freed. */
void condvar_destroy(struct condvar *condvar);
