/* This models only what limits glibc's lock on many CPUs. Every call first reads the writer's id, a
 * reader enters by fetch-and-add and leaves by compare-and-swap, and no thread spins. */
#include "bench/simulated/scale/glibc_rwlock.h"

#include "bench/simulated/scale/glibc_model.h"
#include "locks/platform/wait.h"
#include "tests/model/machine/machine.h"

enum { WRITE_PHASE = 1, CLAIMED = 2, READER = 4 };

static bool is_writer(struct glibc_rwlock *lock)
{
    return load_relaxed(&lock->writer) == machine_self + 1;
}

/* Returns whether that began a write phase. */
static bool add_to_state(struct glibc_rwlock *lock, uint32_t amount)
{
    uint32_t seen = load_relaxed(&lock->state), next;
    do
        next = seen + amount == CLAIMED ? CLAIMED | WRITE_PHASE : seen + amount;
    while (!cas_update(&lock->state, &seen, next));
    return next & WRITE_PHASE;
}

void glibc_rwlock_read(struct glibc_rwlock *lock)
{
    if (!is_writer(lock) && fetch_add(&lock->state, READER) & WRITE_PHASE)
        AWAIT(key_of(lock, READER), !(load_acquire(&lock->state) & WRITE_PHASE));
}

void glibc_rwlock_write(struct glibc_rwlock *lock)
{
    if (is_writer(lock))
        return;
    glibc_model.ops->lock(&glibc_model, &lock->writers, NULL);
    if (!add_to_state(lock, CLAIMED))
        AWAIT(key_of(lock, CLAIMED), load_acquire(&lock->state) & WRITE_PHASE);
    store_relaxed(&lock->writer, machine_self + 1);
}

void glibc_rwlock_unlock(struct glibc_rwlock *lock)
{
    if (!is_writer(lock)) {
        if (add_to_state(lock, -READER))
            wake(key_of(lock, CLAIMED));
        return;
    }
    store_relaxed(&lock->writer, 0);
    if (fetch_sub(&lock->state, CLAIMED | WRITE_PHASE) >= READER)
        wake(key_of(lock, READER));
    glibc_model.ops->unlock(&glibc_model, &lock->writers);
}
