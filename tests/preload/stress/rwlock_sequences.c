// rwlock_sequences SEED STEPS: random calls on read-write locks from several threads, one call at a
// time and none that would block. Prints each result, which must not depend on the library.
#include "tests/fixtures/programs/rwlocks.h"
#include "tests/preload/stress/random.h"

#include <errno.h>
#include <stdlib.h>

enum { THREADS = 3, LOCKS = 2 * RWLOCK_KINDS, NOBODY = -1 };

enum call { LOCK, TRY, TIMED, CLOCKED, UNLOCK, READ_HEAVILY, RENEW, CALLS };

static const char *const call_names[CALLS] = {"lock",   "try",          "timed", "clocked",
                                              "unlock", "read heavily", "renew"};

static struct subject {
    pthread_rwlock_t rwlock;
    int writer, reads;
} subjects[LOCKS];

static uint64_t seed;
static long steps;
static sem_t turns[THREADS];

static int call_with_deadline(pthread_rwlock_t *rwlock, enum call call, bool writes)
{
    static const struct timespec times[] = {{0, 0},  {1, 999999999}, {-1, 0},
                                            {0, -1}, {-1, -1},       {INT32_MAX, 1000000000}};
    static const clockid_t clocks[] = {CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_BOOTTIME, -1};
    const struct timespec *at = &times[below(&seed, 9) % 6];
    clockid_t clock = clocks[below(&seed, 6) % 4];
    if (call == TIMED)
        return writes ? pthread_rwlock_timedwrlock(rwlock, at)
                      : pthread_rwlock_timedrdlock(rwlock, at);
    return writes ? pthread_rwlock_clockwrlock(rwlock, clock, at)
                  : pthread_rwlock_clockrdlock(rwlock, clock, at);
}

static int take(struct subject *subject, enum call call, bool writes, int self)
{
    pthread_rwlock_t *rwlock = &subject->rwlock;
    bool blocks = subject->writer == NOBODY ? writes && subject->reads : subject->writer != self;
    int result;
    if (call == LOCK && !blocks)
        result = writes ? pthread_rwlock_wrlock(rwlock) : pthread_rwlock_rdlock(rwlock);
    else if (call <= TRY)
        result = writes ? pthread_rwlock_trywrlock(rwlock) : pthread_rwlock_tryrdlock(rwlock);
    else
        result = call_with_deadline(rwlock, call, writes);
    if (!result && writes)
        subject->writer = self;
    subject->reads += !result && !writes;
    return result;
}

// Any thread may end a read.
static int end_hold(struct subject *subject, int self)
{
    if (subject->writer == self)
        subject->writer = NOBODY;
    else if (subject->reads)
        subject->reads--;
    else
        return NOBODY;
    return pthread_rwlock_unlock(&subject->rwlock);
}

// Destroys the lock and initialises it again, even if it is held.
static int renew(struct subject *subject)
{
    int result = pthread_rwlock_destroy(&subject->rwlock);
    *subject = (struct subject){.rwlock = subject->rwlock, .writer = NOBODY};
    init_rwlock(&subject->rwlock, (int)(subject - subjects) % RWLOCK_KINDS);
    return result;
}

static void step(int self)
{
    static const enum call calls[] = {LOCK,   LOCK,   TRY,    TIMED,  CLOCKED,
                                      UNLOCK, UNLOCK, UNLOCK, UNLOCK, READ_HEAVILY};
    struct subject *subject = &subjects[below(&seed, LOCKS)];
    enum call call = below(&seed, 200) ? calls[below(&seed, sizeof calls / sizeof *calls)] : RENEW;
    bool writes = !below(&seed, 3);
    int result = 0;
    errno = EDOM;
    if (call < UNLOCK)
        result = take(subject, call, writes, self);
    else if (call == UNLOCK)
        result = end_hold(subject, self);
    else if (call == RENEW)
        result = renew(subject);
    else if (subject->writer == NOBODY)
        read_heavily(&subject->rwlock);
    CHECK(errno == EDOM);
    printf("%ld: thread %d, lock %td, %s%s: %d\n", steps, self, subject - subjects,
           call_names[call],
           call >= UNLOCK ? ""
           : writes       ? " write"
                          : " read",
           result);
}

static void *act(void *turn)
{
    int self = (int)((sem_t *)turn - turns);
    for (CHECK(sem_wait(turn) == 0); steps; CHECK(sem_wait(turn) == 0)) {
        for (unsigned run = 1 + below(&seed, 8); run && steps; run--, steps--)
            step(self);
        CHECK(sem_post(&turns[below(&seed, THREADS)]) == 0);
    }
    CHECK(sem_post(&turns[(self + 1) % THREADS]) == 0);
    return NULL;
}

int main(int argc, char **argv)
{
    CHECK(argc == 3);
    seed = strtoull(argv[1], NULL, 10);
    steps = strtol(argv[2], NULL, 10);
    pthread_t threads[THREADS];
    for (int i = 0; i < LOCKS; i++)
        renew(&subjects[i]);
    for (int i = 0; i < THREADS; i++)
        CHECK(sem_init(&turns[i], false, i == 0) == 0);
    for (int i = 0; i < THREADS; i++)
        threads[i] = spawn(act, &turns[i]);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
}
