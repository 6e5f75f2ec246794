/* The locks that one thread holds, newest last. If another thread unlocks one of them, its hold
 * stays in this list until newer holds push it out. */
#pragma once

#include "shim/record/events.h"

/* A hold's `lock` is twice the lock's address, plus these flags. Locks are aligned to four bytes,
 * so the low three bits are free. */
enum { HOLD_READING = 1, HOLD_SAMPLED = 2, HOLD_SEMAPHORE = 4, HOLD_FLAGS = 7 };

struct hold {
    uintptr_t lock, call_site;
};

struct hold_list {
    size_t count;
    uint64_t pushed_out; /* locks that are still held, but no longer fit in the list */
    struct hold holds[MAX_HOLDS];
};

static inline uintptr_t hold_of(struct recorded_lock lock)
{
    return (uintptr_t)lock.address * 2 | lock.reading |
           (lock.type == TYPE_SEMAPHORE ? HOLD_SEMAPHORE : 0);
}

static inline uintptr_t hold_address(const struct hold *hold)
{
    return (hold->lock & ~(uintptr_t)HOLD_FLAGS) / 2;
}

/* There must be room. The count is raised first, in case a signal handler takes a lock. */
static inline void hold_list_add(struct hold_list *list, uintptr_t lock, uintptr_t call_site)
{
    struct hold *hold = &list->holds[list->count++ % MAX_HOLDS];
    compiler_fence();
    hold->lock = lock;
    hold->call_site = call_site;
}

/* Returns the newest hold of that lock in any mode, or NULL. Any thread may call this, but the
 * list's owner may be moving its holds meanwhile. */
static inline struct hold *hold_list_find(const struct hold_list *list, const void *address)
{
    size_t count = __atomic_load_n(&list->count, __ATOMIC_RELAXED);
    for (size_t i = count < MAX_HOLDS ? count : MAX_HOLDS; i--;)
        if ((list->holds[i].lock & ~(uintptr_t)HOLD_FLAGS) == (uintptr_t)address * 2)
            return (struct hold *)&list->holds[i];
    return NULL;
}

/* A matching address may be stale: a semaphore that was taken and never posted may have been there.
 * `only_reads` excludes such holds. */
static inline bool hold_list_has(const struct hold_list *list, const void *address, bool only_reads)
{
    const struct hold *hold = hold_list_find(list, address);
    return hold && (!only_reads || hold->lock & HOLD_READING);
}
