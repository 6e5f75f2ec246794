// A signal is sent with the waiter's mutex held. The waiter must return once the mutex is free,
// whoever frees it and whatever the signaller does meanwhile.
#include "tests/programs/waiter.h"

#include <errno.h>

enum { MANY = 20 };
static const struct timespec long_ago = {1, 0};
static pthread_mutex_t mutex, other_mutex;
static pthread_cond_t cond, other_cond;
static struct waiter waiter;
static struct variant variant;
static bool replied;

static void start(void (*after_wait)(void))
{
    waiter = (struct waiter){.cond = &cond, .mutex = &mutex, .after_wait = after_wait};
    start_waiter(&waiter);
}

static void *lock_and_signal(void *unused)
{
    lock(&mutex);
    wake_waiter(&waiter, variant);
    return unused;
}

static void another_thread_unlocks(void)
{
    start(NULL);
    lock_and_signal(NULL);
    unlock_in_new_thread(&mutex);
    finish_waiter(&waiter);
}

static void signaller_exits(void)
{
    start(NULL);
    join(spawn(lock_and_signal, NULL));
    unlock(&mutex);
    finish_waiter(&waiter);
}

static void reply(void)
{
    replied = true;
    CHECK(pthread_cond_signal(&other_cond) == 0);
}

// The wait is what frees the mutex.
static void signaller_waits(void)
{
    start(reply);
    lock_and_signal(NULL);
    for (replied = false; !replied;)
        CHECK(pthread_cond_wait(&other_cond, &mutex) == 0);
    unlock(&mutex);
    finish_waiter(&waiter);
}

static void signaller_uses_another_mutex(void)
{
    start(NULL);
    lock(&other_mutex);
    lock_and_signal(NULL);
    CHECK(pthread_cond_timedwait(&other_cond, &other_mutex, &long_ago) == ETIMEDOUT);
    unlock(&other_mutex);
    CHECK(!waiter.returned);
    unlock(&mutex);
    finish_waiter(&waiter);
}

// The child has no waiter, so it initialises the variable again, and must not wait for one.
static void signaller_forks(void)
{
    start(NULL);
    lock_and_signal(NULL);
    pid_t child = fork();
    if (child == 0) {
        init_cond(&cond, variant.shared);
        unlock(&mutex);
        CHECK(pthread_mutex_trylock(&mutex) == 0);
        CHECK(pthread_cond_timedwait(&cond, &mutex, &long_ago) == ETIMEDOUT);
        unlock(&mutex);
        CHECK(pthread_cond_destroy(&cond) == 0);
        _exit(0);
    }
    unlock(&mutex);
    finish_waiter(&waiter);
    reap(child);
}

static void held_twice(void)
{
    pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    struct waiter nested = {.cond = &cond, .mutex = &recursive};
    start_waiter(&nested);
    lock(&recursive);
    lock(&recursive);
    wake_waiter(&nested, variant);
    unlock(&recursive);
    await_asleep(nested.tid);
    CHECK(!nested.returned);
    unlock(&recursive);
    finish_waiter(&nested);
}

// The mutex taken first is freed first, and its waiter must not depend on the other.
static void two_mutexes_held(void)
{
    struct waiter second = {.cond = &other_cond, .mutex = &other_mutex};
    start(NULL);
    start_waiter(&second);
    lock_and_signal(NULL);
    lock(&other_mutex);
    wake_waiter(&second, variant);
    unlock(&mutex);
    finish_waiter(&waiter);
    unlock(&other_mutex);
    finish_waiter(&second);
}

// A signal for each waiter, all in one hold, on this many variables.
static void many_signals(int waiter_count, int cond_count)
{
    pthread_cond_t conds[MANY];
    struct waiter waiters[MANY];
    for (int i = 0; i < cond_count; i++)
        init_cond(&conds[i], variant.shared);
    for (int i = 0; i < waiter_count; i++) {
        waiters[i] = (struct waiter){.cond = &conds[i % cond_count], .mutex = &mutex};
        start_waiter(&waiters[i]);
    }
    lock(&mutex);
    for (int i = 0; i < waiter_count; i++)
        wake_waiter(&waiters[i], variant);
    unlock(&mutex);
    for (int i = 0; i < waiter_count; i++)
        finish_waiter(&waiters[i]);
    for (int i = 0; i < cond_count; i++)
        CHECK(pthread_cond_destroy(&conds[i]) == 0);
}

static void test(struct variant chosen)
{
    variant = chosen;
    init_cond(&cond, variant.shared);
    STEP(another_thread_unlocks());
    STEP(signaller_exits());
    STEP(signaller_waits());
    STEP(signaller_uses_another_mutex());
    STEP(signaller_forks());
    STEP(held_twice());
    STEP(two_mutexes_held());
    STEP(many_signals(MANY, MANY));
    STEP(many_signals(3, 1));
    STEP(many_signals(4, 2));
    CHECK(pthread_cond_destroy(&cond) == 0);
}

int main(void)
{
    in_each_variant(test);
}
