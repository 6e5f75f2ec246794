/* glibc's default mutex, as a baseline for the simulated machine. */
#pragma once

#include "locks/lock.h"

/* Has only `lock`, without a deadline, and `unlock`. */
extern const struct lock glibc_model;

/* These return pthread_mutex_t's __owner and __nusers. They are atomic because the machine observes
 * only atomic accesses. */
static inline _Atomic uint32_t *owner_field(struct lock_state *state)
{
    return (_Atomic uint32_t *)&state->host[1];
}

static inline _Atomic uint32_t *users_field(struct lock_state *state)
{
    return (_Atomic uint32_t *)&state->host[2];
}
