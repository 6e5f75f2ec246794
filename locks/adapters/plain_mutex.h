/* Makes a complete mutex of a bare algorithm, as plain_mutex.c explains. These are the fast paths,
 * which are compiled into each lock so that its algorithm is called directly. */
#pragma once

#include "locks/adapters/instance.h"
#include "locks/adapters/rebuild.h"

bool plain_trylock(const struct lock *lock, struct lock_state *state);
int plain_lock_slow(const struct lock *lock, struct lock_state *state,
                    const struct deadline *deadline);
int plain_unlock_slow(const struct lock *lock, struct lock_state *state);
bool plain_is_held(const struct lock_state *state);

/* How many threads wait with a deadline, on any mutex of the process. Too high a count is safe, and
 * only slows unlocks down. The count is one until plain_mutex_start, which the checker never calls.
 * Every unlock in the checker therefore calls `wake`, as it must, since wake-ups are not fences
 * there. The count has its own cache line, because every unlock reads it. */
extern INTERNAL struct timed_waiters {
    _Alignas(CACHE_LINE) uint32_t count;
} timed_waiters;

/* Runs before any lock is used. */
void plain_mutex_start(void);

/* Follows an algorithm's unlock, which frees the lock in one of the two ways that lock.h allows.
 * Wherever a waiter can sleep, both are fences, and a further fence here would cost a third of the
 * uncontended speed. */
static inline void plain_wake_timed(const struct lock_state *state)
{
    /* Pairs with the fence in lock_timed: either the waiter sees the free lock, or this sees the
     * waiter. */
    fence_after_update();
    if (unlikely(__atomic_load_n(&timed_waiters.count, __ATOMIC_RELAXED)))
        wake(side_key(state));
}

/* True if the mutex has no timed waiter, and the process has not forked since the mutex was last
 * used. */
static inline bool plain_allows_fast_path(const struct lock_state *state)
{
    return load_acquire(&state->side) + 1 == load_relaxed(epoch_page);
}

static inline void plain_acquire(const struct lock *lock, struct lock_state *state,
                                 struct node *node)
{
    word_lock(&lock->algorithm, &state->word, node);
    store_relaxed(&state->holder, node->pooled.index);
}

static inline int plain_release(const struct lock *lock, struct lock_state *state)
{
    uint32_t holder = load_relaxed(&state->holder);
    if (unlikely(!holder))
        return 0;
    struct node *node = node_at(holder);
    store_relaxed(&state->holder, 0);
    word_unlock(&lock->algorithm, &state->word, node);
    node_give(node);
    plain_wake_timed(state);
    return 0;
}

/* Defines `plain_mutex`, the operations of the lock `self`. */
#define PLAIN_MUTEX(self)                                                                          \
    extern const struct lock self;                                                                 \
    __attribute__((flatten)) static int plain_lock(                                                \
        const struct lock *lock, struct lock_state *state, const struct deadline *deadline)        \
    {                                                                                              \
        struct node *node =                                                                        \
            !deadline && plain_allows_fast_path(state) ? node_take_cached() : NULL;                \
        if (unlikely(!node))                                                                       \
            return plain_lock_slow(lock, state, deadline);                                         \
        plain_acquire(&(self), state, node);                                                       \
        return 0;                                                                                  \
    }                                                                                              \
    __attribute__((flatten)) static int plain_unlock(const struct lock *lock,                      \
                                                     struct lock_state *state)                     \
    {                                                                                              \
        return likely(plain_allows_fast_path(state)) ? plain_release(&(self), state)               \
                                                     : plain_unlock_slow(lock, state);             \
    }                                                                                              \
    static const struct mutex_ops plain_mutex = {plain_trylock, plain_trylock, plain_lock,         \
                                                 plain_unlock, plain_is_held}
