// A child inherits mutexes whose waiters stayed in the parent. Trylock neither waits for those nor
// gives way to them, and of two threads that race to make the first use, exactly one wins.
#include "tests/programs/common.h"

#include <errno.h>
#include <sched.h>

enum { MUTEXES = 16, RACERS = 2, EAGER_SPINS = 100000 };
static pthread_mutex_t mutexes[MUTEXES];
static _Atomic int arrivals, winners[MUTEXES];

// Spins at first, since threads that a barrier wakes start too far apart to race.
static void meet(int round)
{
    arrivals++;
    for (long spins = 0; arrivals < RACERS * (round + 1); spins++)
        if (spins > EAGER_SPINS)
            sched_yield();
}

static void *race(void *unused)
{
    for (int i = 0; i < MUTEXES; i++) {
        meet(i);
        int error = pthread_mutex_trylock(&mutexes[i]);
        CHECK(error == 0 || error == EBUSY);
        winners[i] += error == 0;
    }
    return unused;
}

static void in_child(void)
{
    for (int i = 0; i < MUTEXES; i++) {
        if (i % 2)
            CHECK(pthread_mutex_trylock(&mutexes[i]) == EBUSY);
        unlock(&mutexes[i]);
    }
    pthread_t rival = spawn(race, NULL);
    race(NULL);
    join(rival);
    for (int i = 0; i < MUTEXES; i++) {
        CHECK(winners[i] == 1);
        CHECK(pthread_mutex_trylock(&mutexes[i]) == EBUSY);
        unlock(&mutexes[i]);
        CHECK(pthread_mutex_trylock(&mutexes[i]) == 0);
    }
}

int main(void)
{
    pthread_t waiters[MUTEXES];
    for (int i = 0; i < MUTEXES; i++) {
        lock(&mutexes[i]);
        waiters[i] = spawn_until_blocked(lock_and_unlock, &mutexes[i]);
    }
    pid_t child = fork();
    if (child == 0) {
        in_child();
        _exit(0);
    }
    reap(child);
    for (int i = 0; i < MUTEXES; i++) {
        unlock(&mutexes[i]);
        join(waiters[i]);
    }
}
