// What our lock does beyond glibc's, and its limits.
#include "locks/rwlock/slots.h"
#include "tests/preload/rwlock/cases/case.h"

#include <sys/mman.h>

static void *read_once(void *rwlock)
{
    read_lock(rwlock);
    release(rwlock);
    return NULL;
}

// The lock is in read-only memory, so any write to it crashes. More threads come and go than the
// slot table has rows, so rows must be reused: a thread that shared this thread's row would have to
// write to the lock.
void reads_write_nothing(struct trial trial)
{
    enum { HOLDS_IN_A_SLOT = SLOT_HOLDS / SLOT_HOLD + 1 };
    static bool churned;
    pthread_rwlock_t *rwlock = map_memory(sizeof *rwlock, MAP_PRIVATE);
    init_rwlock(rwlock, trial.kind);
    read_heavily(rwlock);
    CHECK(mprotect(rwlock, sizeof *rwlock, PROT_READ) == 0);
    for (int i = 0; i < HOLDS_IN_A_SLOT; i++)
        read_lock(rwlock);
    for (int i = churned ? SLOT_ROWS : 0; i <= SLOT_ROWS; i++)
        join(spawn(read_once, rwlock));
    for (int i = 0; i < HOLDS_IN_A_SLOT; i++)
        release(rwlock);
    churned = true;
}

void free_lock_unlocked(struct trial trial)
{
    release(trial.rwlock);
}

void write_ended_in_a_child(struct trial trial)
{
    write_lock(trial.rwlock);
    pid_t child = fork();
    release(trial.rwlock);
    if (child == 0) {
        check_free(trial.rwlock);
        _exit(0);
    }
    reap(child);
}

static pthread_barrier_t barrier;

static void *read_with_all(void *rwlock)
{
    read_lock(rwlock);
    pthread_barrier_wait(&barrier);
    pthread_barrier_wait(&barrier);
    release(rwlock);
    return NULL;
}

void more_threads_than_rows(struct trial trial)
{
    enum { THREADS = SLOT_ROWS + 50 };
    static pthread_t threads[THREADS];
    if (threads[0])
        return;
    pthread_attr_t small;
    CHECK(pthread_attr_init(&small) == 0 && pthread_attr_setstacksize(&small, 256 << 10) == 0);
    CHECK(pthread_barrier_init(&barrier, NULL, THREADS + 1) == 0);
    read_heavily(trial.rwlock);
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], &small, read_with_all, trial.rwlock) == 0);
    pthread_barrier_wait(&barrier);
    CHECK(pthread_rwlock_trywrlock(trial.rwlock) == EBUSY);
    pthread_barrier_wait(&barrier);
    write_lock(trial.rwlock);
    release(trial.rwlock);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
}

// Taking 2^28 holds would take seconds, so all but two are written into the state.
void count_of_readers_is_full(struct trial trial)
{
    struct rwlock *lock = (struct rwlock *)trial.rwlock;
    const uint64_t planted = ((UINT64_C(1) << 28) - 3) * RWLOCK_READER;
    while (lock->bias_credit) // or reads would go to slots
        check_free(trial.rwlock);
    check_free(trial.rwlock);
    fetch_add(&lock->state, planted);
    read_lock(trial.rwlock);
    read_lock(trial.rwlock);
    CHECK(pthread_rwlock_rdlock(trial.rwlock) == EAGAIN);
    CHECK(pthread_rwlock_tryrdlock(trial.rwlock) == EAGAIN);
    release(trial.rwlock);
    release(trial.rwlock);
    fetch_sub(&lock->state, planted);
}
