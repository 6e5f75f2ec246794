// A library to preload that makes every normal mutex one of glibc's adaptive ones. It does so at
// the first lock, since most mutexes never see pthread_mutex_init.
#include "bench/runner/peers/glibc.h"

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    if (is_normal(mutex))
        mutex->__data.__kind = PTHREAD_MUTEX_ADAPTIVE_NP;
    return GLIBC(pthread_mutex_lock)(mutex);
}
