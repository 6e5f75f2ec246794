/* The default lock's fast paths, which the shim inlines. hybrid.c has the protocol. */
#pragma once

#include "locks/lock.h"
#include "locks/platform/futex.h"
#include "locks/tuning/tuner.h"

#include <sys/single_threaded.h>

enum { HYBRID_FREE, HYBRID_LOCKED, HYBRID_SLEEPERS };

/* The lock's view of a struct lock_state. Only `word` bears on exclusion and waking. The rest are
 * hints, which may lose updates, outlive a fork, or be overwritten by glibc's adaptive mutex. */
struct hybrid {
    _Atomic uint32_t word;
    uint32_t host[4];
    _Atomic uint16_t cpu;     /* of the last acquisition, plus one; zero if that is not known */
    _Atomic bool hand_off;    /* a starving waiter has requested one */
    _Atomic uint8_t spinners; /* this and `lease` are explained in overflow.c */
    _Atomic uint32_t lease;
    _Atomic uint32_t requested_at; /* when a hand-off was last requested, modulo 2^32 */
};

_Static_assert(sizeof(struct hybrid) == sizeof(struct lock_state), "one is a view of the other");

static inline struct hybrid *hybrid_in(struct lock_state *state)
{
    return (struct hybrid *)state;
}

static inline uint16_t hybrid_this_cpu(void)
{
    return (uint16_t)(cpu_recent() + 1);
}

/* A new holder records its CPU, so that waiters on the same CPU do not spin. */
static inline void hybrid_note_holder(struct hybrid *mutex)
{
    store_relaxed(&mutex->cpu, hybrid_this_cpu());
}

/* FREE -> LOCKED. Atomic even in a process with one thread, since programs poll a mutex in shared
 * memory that they forgot to mark as process-shared. */
static inline bool hybrid_take(struct hybrid *mutex)
{
    if (unlikely(!cas(&mutex->word, HYBRID_FREE, HYBRID_LOCKED)))
        return false;
    hybrid_note_holder(mutex);
    return true;
}

/* A try often finds the mutex held, and a load is much cheaper than a failed update. */
static inline bool hybrid_trylock(struct hybrid *mutex)
{
    return load_relaxed(&mutex->word) == HYBRID_FREE && hybrid_take(mutex);
}

/* The fast path of lock. If it fails, call hybrid_wait. */
static inline bool hybrid_enter(struct hybrid *mutex)
{
    if (!__libc_single_threaded)
        return likely(!load_relaxed(&mutex->hand_off)) && hybrid_take(mutex);
    if (unlikely(load_relaxed(&mutex->word)))
        return false;
    store_relaxed(&mutex->word, HYBRID_LOCKED);
    compiler_fence();
    return true;
}

/* Returns 0 or ETIMEDOUT. */
int hybrid_wait(struct hybrid *mutex, const struct deadline *deadline);

/* LOCKED or SLEEPERS -> FREE. The mutex may be gone after the exchange, and the wake-up needs only
 * its address. */
static inline void hybrid_unlock(struct hybrid *mutex)
{
    if (__libc_single_threaded) {
        store_release(&mutex->word, HYBRID_FREE);
        return;
    }
    if (unlikely(swap(&mutex->word, HYBRID_FREE) == HYBRID_SLEEPERS))
        futex_wake(&mutex->word, 1);
    tuner_count_unlock();
}
