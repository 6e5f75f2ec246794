// schedule SEED: plants a random series of holds and waits on locks of each kind, and prints what
// really happened, as spans named LOCK.FIGURE and LOCK.FUNCTION.FIGURE. A count is a span too.
#include "tests/fixtures/programs/common.h"
#include "tests/preload/stress/random.h"
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"

#include <errno.h>
#include <semaphore.h>
#include <stdlib.h>

enum { NORMAL, RECURSIVE, RWLOCK, SEMAPHORE, LOCKS };
enum { STEPS = 24, MOST_WAITERS = 3, MOST_MS = 4, DEEPEST = 20 };

static pthread_mutex_t lock0, lock1 = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP, bystander;
static pthread_rwlock_t lock2;
static sem_t lock3;

struct charge {
    long long count;
    struct span time;
};

static struct truth {
    long long acquired, failed_trylocks;
    struct charge waits, holders[SCHEDULE_FUNCTIONS], waiters[SCHEDULE_FUNCTIONS];
    struct span held;
} truths[LOCKS];

struct call {
    int lock, function, depth;
    bool reading;
    pthread_t thread;
    long long began, blocked, acquired;
};

static pthread_mutex_t *mutex_of(const struct call *call)
{
    return call->lock == NORMAL ? &lock0 : &lock1;
}

// All calls come through this one wrapper, so only a whole stack tells them apart.
__attribute__((noinline)) static void take(struct call *call,
                                           int depth) // NOLINT(misc-no-recursion)
{
    if (depth)
        take(call, depth - 1);
    else if (call->lock == SEMAPHORE)
        CHECK(sem_wait(&lock3) == 0);
    else if (call->lock == RWLOCK)
        CHECK((call->reading ? pthread_rwlock_rdlock : pthread_rwlock_wrlock)(&lock2) == 0);
    else
        CHECK(pthread_mutex_lock(mutex_of(call)) == 0);
    __asm__ volatile(""); // keeps the frame
}

static void *give(void *argument)
{
    struct call *call = argument;
    CHECK((call->lock == SEMAPHORE ? sem_post(&lock3)
           : call->lock == RWLOCK  ? pthread_rwlock_unlock(&lock2)
                                   : pthread_mutex_unlock(mutex_of(call))) == 0);
    return NULL;
}

static void *try_in_vain(void *argument)
{
    struct call *call = argument;
    CHECK(call->lock == SEMAPHORE ? sem_trywait(&lock3) == -1 && errno == EAGAIN
          : call->lock == RWLOCK  ? pthread_rwlock_trywrlock(&lock2) == EBUSY
                                  : pthread_mutex_trylock(mutex_of(call)) == EBUSY);
    return NULL;
}

// The number keeps the compiler from folding them into one.
#define TAKER(name, number)                                                                        \
    __attribute__((noinline)) static void name##number(struct call *call)                          \
    {                                                                                              \
        call->began = now_ns();                                                                    \
        take(call, call->depth);                                                                   \
        call->acquired = now_ns();                                                                 \
        __asm__ volatile("/* " #name #number " */");                                               \
    }
TAKER(holder, 0)
TAKER(holder, 1)
TAKER(holder, 2)
TAKER(waiter, 0)
TAKER(waiter, 1)
TAKER(waiter, 2)

static void (*const holders[SCHEDULE_FUNCTIONS])(struct call *) = {holder0, holder1, holder2};
static void (*const waiters[SCHEDULE_FUNCTIONS])(struct call *) = {waiter0, waiter1, waiter2};

static void *wait_and_give(void *argument)
{
    struct call *call = argument;
    waiters[call->function](call);
    return give(call);
}

static void add(struct charge *charge, long long count, long long least, long long most)
{
    charge->count += count;
    charge->time.least_ns += least;
    charge->time.most_ns += most;
}

static struct call draw_call(uint64_t *seed, int which, bool may_read)
{
    struct call call = {.lock = which, .function = (int)below(seed, SCHEDULE_FUNCTIONS)};
    call.depth = (int)below(seed, DEEPEST);
    call.reading = may_read && which == RWLOCK && below(seed, 2);
    return call;
}

static void account(struct truth *truth, const struct call *hold, const struct call *waits,
                    int count, long long released)
{
    truth->acquired += 1 + count;
    truth->held.most_ns += (now_ns() - hold->began) * (hold->lock == RWLOCK ? 1 + count : 1);
    truth->held.least_ns += count ? released - waits[0].blocked : 0;
    truth->holders[hold->function].count += count > 0;
    for (const struct call *wait = waits; wait < waits + count; wait++) {
        long long least = released - wait->blocked, most = wait->acquired - wait->began;
        add(&truth->waits, 1, least, most);
        add(&truth->waiters[wait->function], 1, least, most);
        add(&truth->holders[hold->function], 0, least, most);
    }
}

// A lock's first step always has a waiter and a write hold, since reads are counted only from the
// first contention.
static void step(uint64_t *seed, int which, bool first)
{
    struct call hold = draw_call(seed, which, !first), waits[MOST_WAITERS];
    int count = first ? 1 : (int)below(seed, MOST_WAITERS + 1);
    bool nested = below(seed, 2);
    holders[hold.function](&hold);
    if (nested)
        lock(&bystander);
    for (int i = 0; i < count; i++) {
        waits[i] = draw_call(seed, which, !hold.reading);
        pthread_t thread = spawn_until_blocked(wait_and_give, &waits[i]);
        waits[i].thread = thread;
        waits[i].blocked = now_ns();
    }
    if (below(seed, 4) == 0) {
        join(spawn(try_in_vain, &hold));
        truths[which].failed_trylocks++;
    }
    usleep(1000 * (1 + below(seed, MOST_MS)));
    long long released = now_ns();
    if (which == NORMAL && below(seed, 3) == 0)
        join(spawn(give, &hold));
    else
        give(&hold);
    if (nested)
        unlock(&bystander);
    for (int i = 0; i < count; i++)
        join(waits[i].thread);
    account(&truths[which], &hold, waits, count, released);
}

static void print_charge(int which, const char *name, int number, struct charge charge)
{
    printf("lock%d.%s%d.count %lld %lld\n", which, name, number, charge.count, charge.count);
    printf("lock%d.%s%d.", which, name, number);
    print_span("wait_ns", charge.time);
}

static void print_truth(int which)
{
    const struct truth *truth = &truths[which];
    printf("lock%d.acquired %lld 0\n", which, truth->acquired);
    printf("lock%d.failed_trylocks %lld 0\n", which, truth->failed_trylocks);
    printf("lock%d.contended %lld 0\n", which, truth->waits.count);
    printf("lock%d.", which), print_span("wait_ns", truth->waits.time);
    printf("lock%d.", which), print_span("hold_ns", truth->held);
    for (int i = 0; i < SCHEDULE_FUNCTIONS; i++) {
        print_charge(which, "holder", i, truth->holders[i]);
        print_charge(which, "waiter", i, truth->waiters[i]);
    }
}

int main(int argc, char **argv)
{
    _Static_assert((int)LOCKS == (int)SCHEDULE_LOCKS, "the test looks at every lock");
    CHECK(argc == 2 && sem_init(&lock3, 0, 1) == 0);
    uint64_t seed = strtoull(argv[1], NULL, 10);
    warm_up();
    // A semaphore's first post is charged to its own stack, and these holders differ only in how
    // they take the lock.
    CHECK(sem_wait(&lock3) == 0 && sem_post(&lock3) == 0);
    truths[SEMAPHORE].acquired++;
    for (int i = 0; i < STEPS; i++)
        step(&seed, i < LOCKS ? i : (int)below(&seed, LOCKS), i < LOCKS);
    for (int which = 0; which < LOCKS; which++)
        print_truth(which);
}
