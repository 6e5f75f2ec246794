// Programs assert "I hold this mutex", and debuggers find the holder, by reading `__owner`. It is
// the holder's thread id for every type of mutex, however that was taken, and 0 when it is free.
#include "tests/programs/waiter.h"

#include <errno.h>

static pthread_mutex_t mutex;
static pthread_cond_t cond;

static pid_t owner(void)
{
    return __atomic_load_n(&mutex.__data.__owner, __ATOMIC_RELAXED);
}

static void check_mine(void)
{
    CHECK(owner() == gettid());
}

static void check_and_free(void)
{
    check_mine();
    unlock(&mutex);
    CHECK(owner() == 0);
}

static void without_waiting(int type)
{
    struct timespec far = from_now(60000);
    init_mutex(&mutex, (struct mutex_kind){.type = type});
    lock(&mutex);
    check_and_free();
    CHECK(pthread_mutex_trylock(&mutex) == 0);
    check_and_free();
    CHECK(pthread_mutex_timedlock(&mutex, &far) == 0);
    check_and_free();
    CHECK(pthread_mutex_clocklock(&mutex, CLOCK_REALTIME, &far) == 0);
    if (type == PTHREAD_MUTEX_RECURSIVE)
        lock_and_unlock(&mutex);
    check_mine();
    CHECK(pthread_cond_timedwait(&cond, &mutex, &(struct timespec){1, 0}) == ETIMEDOUT);
    check_and_free();
}

static void *fail_to_take(void *unused)
{
    CHECK(pthread_mutex_trylock(&mutex) == EBUSY);
    CHECK(pthread_mutex_timedlock(&mutex, &(struct timespec){1, 0}) == ETIMEDOUT);
    return unused;
}

static void *take(void *unused)
{
    lock(&mutex);
    check_mine();
    unlock(&mutex);
    return unused;
}

static void with_rivals(void)
{
    lock(&mutex);
    join(spawn(fail_to_take, NULL));
    pthread_t first = spawn_until_blocked(take, NULL), second = spawn_until_blocked(take, NULL);
    check_mine();
    unlock(&mutex);
    join(first);
    join(second);
    CHECK(owner() == 0);
}

static void round_a_wait(struct variant variant)
{
    struct waiter waiter = {.cond = &cond, .mutex = &mutex, .after_wait = check_mine};
    init_cond(&cond, variant.shared);
    start_waiter(&waiter);
    CHECK(owner() == 0);
    wake_and_finish(&waiter, variant);
    CHECK(owner() == 0);
    CHECK(pthread_cond_destroy(&cond) == 0);
}

static void clean_up(void *unused)
{
    (void)unused;
    check_and_free();
}

static void *cancel_own_wait(void *unused)
{
    lock(&mutex);
    pthread_cleanup_push(clean_up, NULL);
    CHECK(pthread_cancel(pthread_self()) == 0);
    for (;;)
        CHECK(pthread_cond_wait(&cond, &mutex) == 0);
    pthread_cleanup_pop(false);
    return unused;
}

// A thread id that the library remembered is wrong there.
static void in_a_child(int type)
{
    pid_t child = fork();
    if (child == 0) {
        without_waiting(type);
        _exit(0);
    }
    reap(child);
}

int main(void)
{
    // A process with one thread may take a shorter path.
    for (int type = 0; type < MUTEX_TYPES; type++)
        STEP(without_waiting(type));
    for (int type = 0; type < MUTEX_TYPES; type++) {
        init_mutex(&mutex, (struct mutex_kind){.type = type});
        STEP(with_rivals());
        STEP(in_each_variant(round_a_wait));
        init_cond(&cond, false);
        CHECK(join(spawn(cancel_own_wait, NULL)) == PTHREAD_CANCELED);
        STEP(without_waiting(type));
        STEP(in_a_child(type));
    }
    init_mutex(&mutex, (struct mutex_kind){.type = PTHREAD_MUTEX_NORMAL});
    lock(&mutex);
    unlock_in_new_thread(&mutex);
    CHECK(owner() == 0);
}
