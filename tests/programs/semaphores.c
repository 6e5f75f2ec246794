// What glibc promises of semaphores and spin locks holds while a report watches them.
#include "tests/programs/common.h"

#include <errno.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>

static sem_t sem;
static atomic_int signals;

static void codes(void)
{
    const struct timespec past = {1, 0}, bad = {0, -1};
    CHECK(sem_init(&sem, 0, 1) == 0);
    CHECK(sem_timedwait(&sem, &bad) == -1 && errno == EINVAL);
    CHECK(sem_clockwait(&sem, CLOCK_PROCESS_CPUTIME_ID, &past) == -1 && errno == EINVAL);
    errno = EXDEV;
    CHECK(sem_timedwait(&sem, &past) == 0 && errno == EXDEV);
    CHECK(sem_trywait(&sem) == -1 && errno == EAGAIN);
    CHECK(sem_clockwait(&sem, CLOCK_MONOTONIC, &past) == -1 && errno == ETIMEDOUT);

    pthread_spinlock_t spin;
    CHECK(pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE) == 0 && pthread_spin_lock(&spin) == 0);
    CHECK(pthread_spin_trylock(&spin) == EBUSY && pthread_spin_unlock(&spin) == 0);
    CHECK(pthread_spin_trylock(&spin) == 0 && pthread_spin_unlock(&spin) == 0);
}

static void *take(void *unused)
{
    (void)unused;
    errno = 0;
    return sem_wait(&sem) == 0 ? (CHECK(errno == 0), NULL) : (CHECK(errno == EINTR), &sem);
}

static void *take_when_cancelled(void *unused)
{
    CHECK(pthread_cancel(pthread_self()) == 0);
    return take(unused);
}

// It is held, as a lock would be.
static pthread_t start_waiter(void)
{
    CHECK(sem_init(&sem, 0, 1) == 0 && sem_wait(&sem) == 0);
    return spawn_until_blocked(take, NULL);
}

static void cancellation(void)
{
    pthread_t waiter = start_waiter();
    CHECK(pthread_cancel(waiter) == 0 && join(waiter) == PTHREAD_CANCELED);
    CHECK(sem_post(&sem) == 0 && join(spawn(take_when_cancelled, NULL)) == PTHREAD_CANCELED);
    CHECK(sem_trywait(&sem) == 0);
}

static void count_signal(int signal)
{
    signals += signal == SIGUSR1;
    if (signal == SIGUSR2)
        sem_post(&sem);
}

static void interruption(int flags)
{
    struct sigaction action = {.sa_handler = count_signal, .sa_flags = flags};
    CHECK(sigaction(SIGUSR1, &action, NULL) == 0 && sigaction(SIGUSR2, &action, NULL) == 0);
    pthread_t waiter = start_waiter();
    signals = 0;
    CHECK(pthread_kill(waiter, SIGUSR1) == 0);
    while (!signals)
        usleep(100);
    if (flags)
        CHECK(raise(SIGUSR2) == 0);
    CHECK(join(waiter) == (flags ? NULL : &sem));
}

static void *take_and_unmap(void *mapped)
{
    CHECK(sem_wait(mapped) == 0 && sem_destroy(mapped) == 0 && munmap(mapped, sizeof(sem_t)) == 0);
    return NULL;
}

static void freed_by_its_waiter(void)
{
    for (int i = 0; i < 20; i++) {
        sem_t *mapped = map_memory(sizeof *mapped, MAP_PRIVATE);
        CHECK(sem_init(mapped, i % 2, 1) == 0 && sem_wait(mapped) == 0);
        pthread_t waiter = spawn_until_blocked(take_and_unmap, mapped);
        CHECK(sem_post(mapped) == 0);
        join(waiter);
    }
}

int main(void)
{
    STEP(codes());
    STEP(cancellation());
    STEP(interruption(0));
    STEP(interruption(SA_RESTART));
    STEP(freed_by_its_waiter());
}
