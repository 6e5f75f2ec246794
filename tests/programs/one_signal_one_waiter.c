// As on glibc, one signal releases one waiter, and a signal handler does not end a wait. POSIX
// allows more, but the textbook semaphore that counts its waiters below zero depends on this.
#include "tests/programs/common.h"
#include "tests/programs/stopping.h"

#include <sched.h>
#include <semaphore.h>

enum { TAKERS = 4, ROUNDS = 5 };
static pthread_mutex_t mutex;
static pthread_cond_t cond;
static sem_t dismissed;
static _Atomic int count, given, admitted;

static struct taker {
    pthread_t thread;
    _Atomic pid_t tid;
} takers[TAKERS];

static void *take(void *argument)
{
    struct taker *me = argument;
    me->tid = gettid();
    lock(&mutex);
    if (--count < 0)
        CHECK(pthread_cond_wait(&cond, &mutex) == 0);
    CHECK(++admitted <= given);
    unlock(&mutex);
    while (sem_wait(&dismissed) != 0) // it stays, so that it can still be interrupted
        continue;
    return NULL;
}

static void give(void)
{
    lock(&mutex);
    given++;
    if (++count <= 0)
        CHECK(pthread_cond_signal(&cond) == 0);
    unlock(&mutex);
    while (admitted < given)
        usleep(50);
}

// Returns as soon as the taker has begun to wait, so it may not be asleep yet.
static void start_taker(struct taker *taker)
{
    int before = count;
    taker->thread = spawn(take, taker);
    while (count == before)
        sched_yield();
}

static void run_round(void)
{
    for (int i = 0; i < TAKERS; i++)
        start_taker(&takers[i]);
    give();
    for (int i = 0; i < TAKERS; i++) {
        stop_thread(takers[i].thread);
        resume_thread();
        await_asleep(takers[i].tid);
    }
    for (int i = 1; i < TAKERS; i++)
        give();
    for (int i = 0; i < TAKERS; i++)
        CHECK(sem_post(&dismissed) == 0);
    for (int i = 0; i < TAKERS; i++)
        join(takers[i].thread);
}

int main(void)
{
    CHECK(sem_init(&dismissed, 0, 0) == 0);
    for (int round = 0; round < ROUNDS; round++)
        run_round();
}
