/* Threads wait for a member, and for two heap locks in one function, until a signal comes. */
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

enum { HOLD_US = 2000, LOCKS = 3 };

struct {
    long before;
    pthread_mutex_t guard;
} pool = {.guard = PTHREAD_MUTEX_INITIALIZER};

static void *push(void *mutex)
{
    for (;; usleep(HOLD_US / 4)) {
        pthread_mutex_lock(mutex);
        usleep(HOLD_US);
        pthread_mutex_unlock(mutex);
    }
    return NULL;
}

int main(void)
{
    pthread_mutex_t *locks[LOCKS] = {&pool.guard, calloc(1, sizeof pool.guard),
                                     calloc(1, sizeof pool.guard)};
    for (int i = 0; i < 2 * LOCKS; i++) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, push, locks[i % LOCKS]) != 0)
            abort();
    }
    pause();
}
