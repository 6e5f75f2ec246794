// This library's references are bound, and some are made read-only, before lockshim is relocated.
#include <pthread.h>

int (*bound_pointer)(pthread_mutex_t *) = pthread_mutex_trylock;

int bound_lock(pthread_mutex_t *mutex)
{
    return pthread_mutex_lock(mutex);
}

int bound_trylock(pthread_mutex_t *mutex)
{
    return bound_pointer(mutex);
}
