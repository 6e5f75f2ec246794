// What a preloaded peer needs to know of glibc.
#pragma once

#include <dlfcn.h>
#include <pthread.h>

// glibc's own `name`. Looked up on first use, since a library may lock before our constructors.
#define GLIBC(name)                                                                                \
    ({                                                                                             \
        static const auto next = reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name));     \
        next;                                                                                      \
    })

// The higher bits of __kind only control lock elision.
inline bool is_normal(const pthread_mutex_t *mutex)
{
    return !(mutex->__data.__kind & 0xff);
}

// pthread_cond_init stores the clock in __wrefs, which lies beyond the bytes that a peer uses.
inline clockid_t clock_of(const pthread_cond_t *cond)
{
    return cond->__data.__wrefs & 2 ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}
