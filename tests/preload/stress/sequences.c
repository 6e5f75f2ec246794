// sequences SEED STEPS: random calls that cannot block, by two threads in turn, on every type of
// mutex. Prints each call and its result, which must be the same with any mutex under it.
#include "tests/fixtures/programs/common.h"
#include "tests/preload/stress/random.h"

#include <errno.h>
#include <semaphore.h>
#include <stdlib.h>

enum { MUTEXES = 3, NOBODY = -1 };

static struct subject {
    pthread_mutex_t mutex;
    struct mutex_kind kind;
    int taker; // the last thread to take it, until any unlock succeeds
} subjects[MUTEXES];

static pthread_cond_t conds[2];
static uint64_t seed;
static long steps;
static sem_t turns[2];

static const struct timespec *any_time_gone(void)
{
    static const struct timespec times[] = {{1, 0},  {0, 0},          {-1, 0},
                                            {1, -1}, {1, 1000000000}, {-1, -1}};
    return &times[below(&seed, sizeof times / sizeof *times)];
}

static clockid_t any_clock(void)
{
    static const clockid_t clocks[] = {CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_BOOTTIME};
    return clocks[below(&seed, 3)];
}

static int init(struct subject *subject)
{
    subject->kind =
        (struct mutex_kind){.type = (int)below(&seed, MUTEX_TYPES), .shared = !below(&seed, 8)};
    subject->taker = NOBODY;
    init_mutex(&subject->mutex, subject->kind);
    return 0;
}

static int lock_if_it_cannot_block(struct subject *subject, int me)
{
    int type = subject->kind.type;
    if (subject->taker != me ||
        (type != PTHREAD_MUTEX_RECURSIVE && type != PTHREAD_MUTEX_ERRORCHECK)) {
        int error = pthread_mutex_trylock(&subject->mutex);
        if (error == EBUSY)
            return error;
        if (!error)
            unlock(&subject->mutex);
    }
    return pthread_mutex_lock(&subject->mutex);
}

static int wait_in_vain(struct subject *subject)
{
    pthread_cond_t *cond = &conds[below(&seed, 2)];
    const struct timespec *at = any_time_gone();
    return below(&seed, 2) ? pthread_cond_timedwait(cond, &subject->mutex, at)
                           : pthread_cond_clockwait(cond, &subject->mutex, any_clock(), at);
}

enum call { LOCK, TRY, TIMED, CLOCK, UNLOCK, UNLOCK_TOO, UNLOCK_AGAIN, WAIT, SIGNAL, END, CALLS };

static int make_call(enum call call, struct subject *subject, int me)
{
    pthread_mutex_t *mutex = &subject->mutex;
    clockid_t clock = any_clock();
    switch (call) {
    case LOCK:
        return lock_if_it_cannot_block(subject, me);
    case TRY:
        return pthread_mutex_trylock(mutex);
    case TIMED:
        return pthread_mutex_timedlock(mutex, any_time_gone());
    case CLOCK:
        return pthread_mutex_clocklock(mutex, clock, any_time_gone());
    case WAIT:
        return wait_in_vain(subject);
    case SIGNAL:
        return (me ? pthread_cond_signal : pthread_cond_broadcast)(&conds[below(&seed, 2)]);
    case END:
        return below(&seed, 2) ? pthread_mutex_destroy(mutex) : init(subject);
    default:
        return pthread_mutex_unlock(mutex);
    }
}

static void *take_steps(void *argument)
{
    int me = argument != NULL;
    while (sem_wait(&turns[me]) == 0 && steps-- > 0) {
        struct subject *subject = &subjects[below(&seed, MUTEXES)];
        enum call call = below(&seed, CALLS);
        errno = EDOM;
        int result = make_call(call, subject, me);
        CHECK(errno == EDOM);
        if (!result && call < WAIT)
            subject->taker = call < UNLOCK ? me : NOBODY;
        printf("thread %d mutex %td type %d call %d: %d\n", me, subject - subjects,
               subject->kind.type, call, result);
        sem_post(&turns[below(&seed, 4) ? me : !me]);
    }
    sem_post(&turns[!me]);
    return NULL;
}

int main(int argc, char **argv)
{
    CHECK(argc == 3);
    seed = strtoull(argv[1], NULL, 10);
    steps = strtol(argv[2], NULL, 10);
    pthread_condattr_t shared;
    pthread_condattr_init(&shared);
    pthread_condattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
    CHECK(pthread_cond_init(&conds[1], &shared) == 0);
    for (int i = 0; i < MUTEXES; i++)
        init(&subjects[i]);
    CHECK(sem_init(&turns[0], 0, 1) == 0 && sem_init(&turns[1], 0, 0) == 0);
    pthread_t other = spawn(take_steps, &other);
    take_steps(NULL);
    join(other);
}
