// A read hold belongs to the lock, and not to a thread or an address.
#include "tests/preload/rwlock/cases/case.h"

#include <string.h>
#include <sys/mman.h>

static void *take_read(void *rwlock)
{
    read_lock(rwlock);
    return NULL;
}

static void *end_hold(void *rwlock)
{
    release(rwlock);
    return NULL;
}

static void check_read_held(pthread_rwlock_t *rwlock)
{
    CHECK(pthread_rwlock_trywrlock(rwlock) == EBUSY);
}

void released_by_another_thread(struct trial trial)
{
    struct visitor writer = {trial.rwlock, .writes = true};
    read_lock(trial.rwlock);
    read_lock(trial.rwlock);
    join(spawn(end_hold, trial.rwlock));
    start_visitor(&writer);
    CHECK(!writer.returned);
    join(spawn(end_hold, trial.rwlock));
    finish_visitor(&writer);
}

// Each thread exits with its read held, and later threads reuse the earlier ones' reader slots.
void held_past_thread_exit(struct trial trial)
{
    enum { THREADS = 5 };
    for (int i = 0; i < THREADS; i++)
        join(spawn(take_read, trial.rwlock));
    for (int i = 0; i < THREADS; i++) {
        check_read_held(trial.rwlock);
        release(trial.rwlock);
    }
}

void read_very_deeply(struct trial trial)
{
    enum { DEPTH = 70000 };
    for (int i = 0; i < DEPTH; i++)
        read_lock(trial.rwlock);
    for (int i = 1; i < DEPTH; i++)
        release(trial.rwlock);
    check_read_held(trial.rwlock);
    release(trial.rwlock);
}

void many_held(struct trial trial)
{
    enum { LOCKS = 40 };
    pthread_rwlock_t rwlocks[LOCKS];
    for (int i = 0; i < LOCKS; i++) {
        init_rwlock(&rwlocks[i], trial.kind);
        read_heavily(&rwlocks[i]);
        read_lock(&rwlocks[i]);
    }
    check_free(trial.rwlock);
    for (int i = 0; i < LOCKS; i++) {
        check_read_held(&rwlocks[i]);
        release(&rwlocks[i]);
        check_free(&rwlocks[i]);
    }
}

void initialised_while_held(struct trial trial)
{
    for (int life = 0; life < 20; life++) {
        read_lock(trial.rwlock);
        CHECK(pthread_rwlock_destroy(trial.rwlock) == 0);
        init_rwlock(trial.rwlock, trial.kind);
        read_heavily(trial.rwlock);
        check_free(trial.rwlock);
        read_heavily(trial.rwlock);
    }
}

void copied_while_free(struct trial trial)
{
    pthread_rwlock_t copy;
    memcpy(&copy, trial.rwlock, sizeof copy);
    read_lock(trial.rwlock);
    check_free(&copy);
    read_heavily(&copy);
    read_lock(&copy);
    release(trial.rwlock);
    check_free(trial.rwlock);
    check_read_held(&copy);
}

static void *write_and_unmap(void *rwlock)
{
    write_lock(rwlock);
    release(rwlock);
    CHECK(munmap(rwlock, sizeof(pthread_rwlock_t)) == 0);
    return NULL;
}

static void *read_and_unmap(void *rwlock)
{
    read_lock(rwlock);
    release(rwlock);
    CHECK(munmap(rwlock, sizeof(pthread_rwlock_t)) == 0);
    return NULL;
}

void unmapped_after_unlock(struct trial trial)
{
    for (int round = 0; round < 8; round++) {
        pthread_rwlock_t *rwlock = map_memory(sizeof *rwlock, MAP_PRIVATE);
        memcpy(rwlock, trial.rwlock, sizeof *rwlock);
        (round % 4 < 2 ? read_lock : write_lock)(rwlock);
        pthread_t last =
            spawn_until_blocked(round % 4 < 3 ? write_and_unmap : read_and_unmap, rwlock);
        release(rwlock);
        join(last);
    }
}
