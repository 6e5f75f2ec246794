/* What glibc keeps in a mutex's `__kind`. */
#pragma once

#include "locks/platform/thread.h"

#include <pthread.h>

enum {
    KIND_TYPE = 3, /* PTHREAD_MUTEX_NORMAL, _RECURSIVE, _ERRORCHECK or _ADAPTIVE_NP */
    KIND_ROBUST = 0x10,
    KIND_ATTRIBUTES = 0xf0, /* robust, priority-inherit, priority-protect and process-shared */
    KIND_ELISION = 0x300,
    KIND_DESTROYED = -1,
};

static inline int kind_of(const pthread_mutex_t *mutex)
{
    return __atomic_load_n(&mutex->__data.__kind, __ATOMIC_RELAXED) & ~KIND_ELISION;
}

/* An ordinary mutex is not process-shared, robust or destroyed, and has no priority protocol. */
static inline bool is_ordinary(int kind)
{
    return (unsigned)kind <= KIND_TYPE;
}

static inline bool checks_owner(int kind)
{
    return (kind & KIND_TYPE) == PTHREAD_MUTEX_RECURSIVE ||
           (kind & KIND_TYPE) == PTHREAD_MUTEX_ERRORCHECK;
}

static inline uint32_t owner_of(const pthread_mutex_t *mutex)
{
    return (uint32_t)__atomic_load_n(&mutex->__data.__owner, __ATOMIC_RELAXED);
}

static inline void set_owner(pthread_mutex_t *mutex, uint32_t id)
{
    __atomic_store_n(&mutex->__data.__owner, (int)id, __ATOMIC_RELAXED);
}

static inline bool is_owner(const pthread_mutex_t *mutex)
{
    return owner_of(mutex) == thread_id();
}
