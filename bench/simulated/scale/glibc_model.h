/* glibc's default mutex, as a baseline for the simulated machine. */
#pragma once

#include "locks/lock.h"

/* Has only `lock`, without a deadline, and `unlock`. */
extern const struct lock glibc_model;

/* Where pthread_mutex_t has __owner and __nusers. Atomic, since the machine sees nothing else. */
static inline _Atomic uint32_t *owner_field(struct lock_state *state)
{
    return (_Atomic uint32_t *)&state->host[1];
}

static inline _Atomic uint32_t *users_field(struct lock_state *state)
{
    return (_Atomic uint32_t *)&state->host[2];
}
