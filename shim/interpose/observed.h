/* The default lock with a report, for a caller that has dealt with the mutex's type. Each function
 * returns 0. */
#pragma once

#include "shim/interpose/inlined.h"
#include "shim/report/observe.h"

/* Out of line, so that the fast paths need no frame. */
int observed_lock_with_row(pthread_mutex_t *mutex, struct caller caller);
int observed_wait(pthread_mutex_t *mutex, struct caller caller, uint64_t so_far_ns);
int observed_count(pthread_mutex_t *mutex, struct caller caller);
int observed_unlock_with_row(pthread_mutex_t *mutex, struct caller caller);

/* Keeps the compiler from sharing the code before it between paths. Each jump that this takes costs
 * a twentieth of an uncontended pair. */
#define ZERO_OF_ITS_OWN                                                                            \
    __extension__({                                                                                \
        int zero;                                                                                  \
        __asm__ volatile("" : "=r"(zero) : "0"(0), "i"(__LINE__));                                 \
        zero;                                                                                      \
    })

/* A row may be made after the look for one. The count then still goes to the tally, unless a holder
 * has moved it to the row, which observe_without_row notices. */
static inline __attribute__((always_inline)) int observed_lock(pthread_mutex_t *mutex,
                                                               struct caller caller)
{
    struct tally *tally = tally_in(mutex);
    if (unlikely(load_relaxed(&tally->row)))
        return observed_lock_with_row(mutex, caller);
    if (more_often(__libc_single_threaded)) {
        if (unlikely(!hybrid_enter_alone(state_of(mutex))))
            return observed_wait(mutex, caller, 0);
        if (likely(observe_without_row(mutex, tally, caller)))
            return ZERO_OF_ITS_OWN;
    } else {
        if (unlikely(!hybrid_enter_shared(state_of(mutex))))
            return observed_wait(mutex, caller, 0);
        if (likely(observe_without_row(mutex, tally, caller)))
            return ZERO_OF_ITS_OWN;
    }
    return observed_count(mutex, caller);
}

static inline __attribute__((always_inline)) int observed_unlock(pthread_mutex_t *mutex,
                                                                 struct caller caller)
{
    if (unlikely(load_relaxed(&tally_in(mutex)->row)))
        return observed_unlock_with_row(mutex, caller);
    enum hybrid_exit exit = hybrid_exit(state_of(mutex));
    return likely(exit == HYBRID_DONE) ? ZERO_OF_ITS_OWN : unlock_rest(mutex, exit);
}
