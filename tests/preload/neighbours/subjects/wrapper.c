// A preloaded wrapper that counts calls and passes them on. It looks up the next pthread_mutex_lock
// in its constructor, and the next pthread_mutex_trylock at every call.
#include <dlfcn.h>
#include <pthread.h>

static int calls;
static __typeof__(pthread_mutex_lock) *next_lock;

__attribute__((constructor)) static void find_next(void)
{
    next_lock = dlsym(RTLD_NEXT, "pthread_mutex_lock");
}

int wrapper_calls(void)
{
    return calls;
}

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    calls++;
    if (!next_lock)
        find_next();
    return next_lock(mutex);
}

int pthread_mutex_trylock(pthread_mutex_t *mutex)
{
    calls++;
    return ((__typeof__(next_lock))dlsym(RTLD_NEXT, "pthread_mutex_trylock"))(mutex);
}
