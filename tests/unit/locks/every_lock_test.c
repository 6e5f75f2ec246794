/* The contract of struct mutex_ops, for every lock on the list, on real threads. */
#include "locks/list.h"
#include "locks/start.h"

#include <criterion/criterion.h>
#include <criterion/parameterized.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>

TestSuite(every_lock, .init = locks_start, .timeout = 60);

enum { MAX_CASES = 128, THREADS = 20, ROUNDS = 150 };

static const struct lock *lock;
static const struct mutex_ops *ops;
static struct lock_state state;

static struct criterion_test_params lock_numbers(void)
{
    static int numbers[MAX_CASES];
    size_t count = 0;
    for (int i = 0; lock_list[i]->ops; i++) {
        numbers[count++] = 2 * i;
        if (lock_list[i]->algorithm.lock)
            numbers[count++] = 2 * i + 1; /* with barging */
    }
    return cr_make_param_array(int, numbers, count);
}

#define FOR_EVERY_LOCK(name)                                                                       \
    static void name(void);                                                                        \
    ParameterizedTestParameters(every_lock, name)                                                  \
    {                                                                                              \
        return lock_numbers();                                                                     \
    }                                                                                              \
    ParameterizedTest(const int *number, every_lock, name)                                         \
    {                                                                                              \
        lock = lock_list[*number / 2];                                                             \
        ops = *number % 2 ? &barging_mutex : lock->ops;                                            \
        CHECK(!lock->start || !lock->start());                                                     \
        name();                                                                                    \
    }                                                                                              \
    static void name(void)

#define CHECK(condition) cr_assert(condition, "%s: not true: %s", lock->name, #condition)

static bool lock_within(uint64_t ns)
{
    struct deadline deadline = deadline_in(ns);
    return ops->lock(lock, &state, &deadline) == 0;
}

FOR_EVERY_LOCK(is_held_from_lock_to_unlock)
{
    CHECK(!ops->is_held(&state));
    ops->unlock(lock, &state);
    CHECK(ops->trylock(lock, &state));
    CHECK(ops->is_held(&state) && state.holder);
    CHECK(!ops->trylock(lock, &state));
    CHECK(!ops->enter(lock, &state));
    ops->unlock(lock, &state);
    CHECK(!ops->is_held(&state) && !state.holder);
    CHECK(ops->enter(lock, &state));
}

FOR_EVERY_LOCK(gives_up_at_the_deadline_and_not_before)
{
    CHECK(lock_within(0));
    uint64_t start = clock_ns();
    CHECK(!lock_within(15 * MILLISECOND));
    CHECK(clock_ns() - start >= 15 * MILLISECOND);
    ops->unlock(lock, &state);
    CHECK(lock_within(0));
}

static volatile unsigned guarded;

static void *contend(void *argument)
{
    for (uintptr_t round = (uintptr_t)argument, end = round + ROUNDS; round < end; round++) {
        bool taken = round % 3 == 0   ? ops->trylock(lock, &state)
                     : round % 3 == 1 ? lock_within(round % 7 * 20 * MICROSECOND)
                                      : false;
        if (!taken)
            ops->lock(lock, &state, NULL);
        unsigned seen = guarded;
        if (round % 16 == 0)
            sched_yield();
        guarded = seen + 1;
        ops->unlock(lock, &state);
    }
    return NULL;
}

FOR_EVERY_LOCK(excludes_however_it_is_taken)
{
    pthread_t threads[THREADS];
    memset(state.host, 0x5a, sizeof state.host);
    for (uintptr_t i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, contend, (void *)i) == 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    CHECK(guarded == THREADS * ROUNDS);
    CHECK(ops->trylock(lock, &state));
    for (size_t i = 0; i < sizeof state.host / sizeof *state.host; i++)
        CHECK(state.host[i] == 0x5a5a5a5a);
}
