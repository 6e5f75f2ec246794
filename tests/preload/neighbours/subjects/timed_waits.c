// Under faketime, a timed wait lasts as long as was asked, and a signal still ends one.
#include "tests/fixtures/programs/common.h"

#include <errno.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/syscall.h>

enum { WAIT_MS = 20 };

static pthread_mutex_t mutex;
static pthread_cond_t cond;

static long long true_ms(void)
{
    struct timespec now;
    syscall(SYS_clock_gettime, CLOCK_REALTIME, &now);
    return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static void *signal_waiter(void *unused)
{
    lock_and_unlock(&mutex);
    CHECK(pthread_cond_signal(&cond) == 0);
    return unused;
}

int main(void)
{
    long long start = true_ms();
    CHECK(llabs(from_now(0).tv_sec - start / 1000) > 3600);
    CHECK(pthread_cond_init(&cond, NULL) == 0);
    lock(&mutex);
    struct timespec deadline = from_now(WAIT_MS);
    while (pthread_cond_timedwait(&cond, &mutex, &deadline) != ETIMEDOUT)
        continue;
    CHECK(true_ms() - start >= WAIT_MS - 1);

    sem_t semaphore;
    CHECK(sem_init(&semaphore, 0, 0) == 0);
    deadline = from_now(WAIT_MS);
    CHECK(sem_timedwait(&semaphore, &deadline) != 0 && errno == ETIMEDOUT);
    CHECK(true_ms() - start >= 2 * WAIT_MS - 2);

    pthread_t signaller = spawn(signal_waiter, NULL);
    deadline = from_now(60000);
    CHECK(pthread_cond_timedwait(&cond, &mutex, &deadline) == 0);
    unlock(&mutex);
    join(signaller);
}
