// A process-shared condition variable is woken from another process, whether its waiter's mutex is
// shared too, or private and so meaningless at the same address in the signaller.
#include "tests/programs/waiter.h"

#include <sys/mman.h>

static struct {
    pthread_mutex_t mutex;
    pthread_cond_t cond;
    struct waiter waiter;
} * shared;
static pthread_mutex_t private_mutex;

// The child holds the mutex, or its own copy of it. It never unlocks a copy, which it need not.
static void wake_from_child(pthread_mutex_t *mutex, struct variant variant)
{
    shared->waiter = (struct waiter){.cond = &shared->cond, .mutex = mutex};
    start_waiter(&shared->waiter);
    pid_t child = fork();
    if (child == 0) {
        lock(mutex);
        wake_waiter(&shared->waiter, variant);
        if (mutex == &shared->mutex)
            unlock(mutex);
        _exit(0);
    }
    reap(child);
    finish_waiter(&shared->waiter);
}

static void test(struct variant variant)
{
    STEP(wake_from_child(&shared->mutex, variant));
    STEP(wake_from_child(&private_mutex, variant));
}

int main(void)
{
    shared = map_memory(sizeof *shared, MAP_SHARED);
    init_mutex(&shared->mutex, (struct mutex_kind){.shared = true});
    init_cond(&shared->cond, true);
    test((struct variant){.shared = true, .wake = pthread_cond_signal});
    test((struct variant){.shared = true, .wake = pthread_cond_broadcast});
    STEP(take_turns(&shared->cond, &private_mutex));
    STEP(take_turns(&shared->cond, &shared->mutex));
    CHECK(pthread_cond_destroy(&shared->cond) == 0);
}
