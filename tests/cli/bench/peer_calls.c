/* Makes the calls that real libraries need of a peer, and that the workload does not. */
#include "tests/fixtures/programs/check.h"

#include <errno.h>
#include <pthread.h>
#include <time.h>

enum { WAIT_NS = 20000000, SECOND_NS = 1000000000 };

static long long now(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return (long long)time.tv_sec * SECOND_NS + time.tv_nsec;
}

static void timed_wait_follows(clockid_t clock)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_condattr_t attributes;
    pthread_cond_t cond;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, clock);
    pthread_cond_init(&cond, &attributes);
    long long end = now(clock) + WAIT_NS;
    struct timespec deadline = {end / SECOND_NS, end % SECOND_NS};

    CHECK(pthread_mutex_trylock(&mutex) == 0);
    CHECK(pthread_cond_timedwait(&cond, &mutex, &deadline) == ETIMEDOUT);
    CHECK(now(clock) > end - WAIT_NS / 2); /* Abseil's clock is an estimate */
    CHECK(pthread_mutex_trylock(&mutex) == EBUSY);
    CHECK(pthread_mutex_unlock(&mutex) == 0);
}

static void readers_share_and_writers_exclude(void)
{
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    CHECK(pthread_rwlock_wrlock(&lock) == 0);
    CHECK(pthread_rwlock_tryrdlock(&lock) == EBUSY);
    CHECK(pthread_rwlock_unlock(&lock) == 0);

    CHECK(pthread_rwlock_rdlock(&lock) == 0);
    CHECK(pthread_rwlock_tryrdlock(&lock) == 0);
    CHECK(pthread_rwlock_unlock(&lock) == 0);
    CHECK(pthread_rwlock_trywrlock(&lock) == EBUSY);
    CHECK(pthread_rwlock_unlock(&lock) == 0);

    CHECK(pthread_rwlock_trywrlock(&lock) == 0);
    CHECK(pthread_rwlock_unlock(&lock) == 0);
}

static void recursive_mutex_still_recurses(void)
{
    static pthread_mutex_t mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    CHECK(pthread_mutex_lock(&mutex) == 0);
    CHECK(pthread_mutex_trylock(&mutex) == 0);
    CHECK(pthread_mutex_unlock(&mutex) == 0);
    CHECK(pthread_mutex_unlock(&mutex) == 0);
    CHECK(pthread_mutex_unlock(&mutex) == EPERM);
}

int main(void)
{
    timed_wait_follows(CLOCK_REALTIME);
    timed_wait_follows(CLOCK_MONOTONIC);
    readers_share_and_writers_exclude();
    recursive_mutex_still_recurses();
    return 0;
}
