/* The default lock's unlock, for the exported functions to inline. */
#pragma once

#include "locks/hybrid/hybrid.h"

#include <pthread.h>

static inline struct lock_state *state_of(pthread_mutex_t *mutex)
{
    return (struct lock_state *)mutex;
}

/* glibc lets a free mutex be unlocked, and its count of users then makes destroy fail. */
static inline int released(pthread_mutex_t *mutex, bool was_held)
{
    if (unlikely(!was_held))
        mutex->__data.__nusers--;
    return 0;
}

/* Out of line, so that the fast path needs no frame. Both return 0. */
int unlock_marked(pthread_mutex_t *mutex);
int unlock_raced(pthread_mutex_t *mutex);

static inline int unlock_rest(pthread_mutex_t *mutex, enum hybrid_exit exit)
{
    return exit == HYBRID_NOT_PLAIN ? unlock_marked(mutex) : unlock_raced(mutex);
}

static inline int unlock_inlined(pthread_mutex_t *mutex)
{
    enum hybrid_exit exit = hybrid_exit(state_of(mutex));
    return likely(exit == HYBRID_DONE) ? 0 : unlock_rest(mutex, exit);
}
