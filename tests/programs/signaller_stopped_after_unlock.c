// Once a signal has been sent and the mutex has passed to another thread, the waiter no longer
// depends on the signaller. Here a collector takes the mutex from the signaller, stops it, and
// waits for the waiter. On one CPU, the collector preempts the idle-class signaller in its unlock.
#include "tests/programs/stopping.h"
#include "tests/programs/waiter.h"

#include <sched.h>

enum { ROUNDS = 4 };
static pthread_mutex_t mutex;
static pthread_cond_t cond;
static sem_t holding, dismissed;
static _Atomic bool collecting;

static void *signal_and_unlock(void *waiter)
{
    CHECK(pthread_setschedparam(pthread_self(), SCHED_IDLE, &(struct sched_param){0}) == 0);
    lock(&mutex);
    wake_waiter(waiter, (struct variant){.wake = pthread_cond_signal});
    CHECK(sem_post(&holding) == 0);
    while (!collecting)
        usleep(50);
    await_asleep(getpid());
    unlock(&mutex);
    while (sem_wait(&dismissed) != 0) // stopping interrupts it
        continue;
    return NULL;
}

int main(void)
{
    keep_to_cpu(0);
    CHECK(sem_init(&holding, 0, 0) == 0 && sem_init(&dismissed, 0, 0) == 0);
    for (int round = 0; round < ROUNDS; round++) {
        struct waiter waiter = {.cond = &cond, .mutex = &mutex};
        start_waiter(&waiter);
        collecting = false;
        pthread_t signaller = spawn(signal_and_unlock, &waiter);
        CHECK(sem_wait(&holding) == 0);
        collecting = true;
        lock(&mutex);
        stop_thread(signaller);
        unlock(&mutex);
        finish_waiter(&waiter);
        resume_thread();
        CHECK(sem_post(&dismissed) == 0);
        join(signaller);
    }
}
