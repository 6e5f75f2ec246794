/* A condition variable for any lock: the waiting and the waking, with no pthread types. condvar.c
 * has the protocol. All-zero is ready for use. */
#pragma once

#include "locks/platform/clock.h"

/* The units of `state`. */
#define CONDVAR_SLEEPERS UINT64_C(1)
#define CONDVAR_UNSIGNALLED UINT64_C(2)
#define CONDVAR_SIGNAL (UINT64_C(1) << 32)

struct condvar {
    _Atomic uint64_t state;
    _Atomic uint32_t present;
    void *_Atomic mutex; /* the latest waiter's; only its address is used */
};

/* One thread's wait. */
struct condvar_wait {
    struct condvar *condvar;
    uint32_t joined; /* the count of signals at that time */
    bool alone;
};

/* Joins the waiters. Call it before releasing the mutex. */
struct condvar_wait condvar_join(struct condvar *condvar, void *mutex);

/* Optional, before sleeping. Returns true if a signal came. */
bool condvar_spin(const struct condvar_wait *wait, const struct deadline *deadline);

/* Returns false if the deadline came first. It may be abandoned at any instruction. */
bool condvar_sleep(const struct condvar_wait *wait, const struct deadline *deadline);

/* Call it before retaking the mutex, whose holder may be waiting in destroy. A waiter that is not
 * going to act on a signal must `pass_on` any that it may have taken. */
void condvar_leave(const struct condvar_wait *wait, bool pass_on);

/* These return how many sleepers the caller must now wake, or put off with condvar_defer. */
int condvar_signal(struct condvar *condvar);
int condvar_broadcast(struct condvar *condvar);

/* Uses only the address, since a waiter may have left and freed the memory. */
void condvar_wake(struct condvar *condvar, int count);

/* For the holder of the waiters' mutex. The sleepers are chosen now, and sleep on until
 * condvar_wake_deferred, which must follow the unlock and uses only the mutex's address. */
void condvar_defer(struct condvar *condvar, int count, void *mutex);
void condvar_wake_deferred(void *mutex);

/* Returns once every waiter has left, so that the memory can be freed. */
void condvar_destroy(struct condvar *condvar);
