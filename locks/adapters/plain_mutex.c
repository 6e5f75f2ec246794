/* This adapter makes a complete mutex by adding three things to a bare algorithm.
 *
 * A node for each acquisition. `holder` is its index, so any thread can unlock.
 *
 * Deadlines. A waiter cannot leave an algorithm's queue, so a timed one waits outside it, and an
 * unlocker passes its own acquisition, with the node, to that waiter. The next unlock goes to the
 * algorithm, so timed and untimed waiters alternate. An unlock that began before a timed waiter
 * came does not see it, so every unlock ends by waking the timed waiters, if there are any, and
 * they try the mutex.
 *
 * Fork. The first call in a child resets the algorithm, and locks it again if the mutex was
 * held. */
#include "locks/adapters/plain_mutex.h"

#include <errno.h>

/* The fields of `side` that lie above the epoch, from the lowest bit. */
enum {
    PASSING = FIRST_SIDE_FLAG, /* the acquisition in `holder` awaits a timed waiter */
    PASSED = PASSING << 1,     /* a timed waiter has it */
    TIMED = PASSING << 2,      /* counts timed waiters; any that do not fit only use trylock */
    TIMED_FIELD = INT32_MAX - TIMED + 1,
};

struct timed_waiters timed_waiters = {1};

void plain_mutex_start(void)
{
    timed_waiters.count = 0;
}

/* Returns false while another thread is rebuilding the mutex. */
static bool is_ready(const struct lock *lock, struct lock_state *state)
{
    if (!rebuild_begin(state))
        return is_current(load_acquire(&state->side));
    if (plain_is_held(state))
        plain_acquire(lock, state, node_take());
    else
        store_relaxed(&state->holder, 0);
    rebuild_end(state);
    return true;
}

/* A mutex that is being rebuilt is held, or its rebuilder is about to take it. */
bool plain_trylock(const struct lock *lock, struct lock_state *state)
{
    if (!is_ready(lock, state))
        return false;
    struct node *node = node_take();
    bool taken = word_trylock(&lock->algorithm, &state->word, node);
    if (taken)
        store_relaxed(&state->holder, node->pooled.index);
    else
        node_give(node);
    return taken;
}

static bool join_timed(struct lock_state *state)
{
    for (uint32_t side = load_relaxed(&state->side); (side & TIMED_FIELD) != TIMED_FIELD;)
        if (cas_update(&state->side, &side, side + TIMED))
            return true;
    return false;
}

/* Returns whether the waiter leaves with a passed acquisition. It always accepts one that is being
 * passed, since it may be the last timed waiter. */
static bool leave_timed(struct lock_state *state, bool only_if_passed)
{
    uint32_t side = load_relaxed(&state->side), next;
    do {
        if (only_if_passed && !(side & PASSING))
            return false;
        next = side - TIMED + (side & PASSING ? PASSED - PASSING : 0);
    } while (!cas_update(&state->side, &side, next));
    return side & PASSING;
}

static bool lock_timed(const struct lock *lock, struct lock_state *state,
                       const struct deadline *deadline)
{
    bool ready, taken, passed = false;
    AWAIT_UNTIL(side_key(state), deadline, ready = is_ready(lock, state));
    if ((taken = plain_trylock(lock, state)) || !ready)
        return taken;
    __atomic_fetch_add(&timed_waiters.count, 1, __ATOMIC_SEQ_CST);
    fence_after_update(); /* see plain_wake_timed */
    bool joined = join_timed(state);
    AWAIT_UNTIL(side_key(state), deadline,
                (passed = joined && leave_timed(state, true)) ||
                    (taken = !load_relaxed(&state->holder) && plain_trylock(lock, state)));
    __atomic_fetch_sub(&timed_waiters.count, 1, __ATOMIC_RELAXED);
    return passed || (joined && leave_timed(state, false)) || taken;
}

int plain_lock_slow(const struct lock *lock, struct lock_state *state,
                    const struct deadline *deadline)
{
    if (deadline)
        return lock_timed(lock, state, deadline) ? 0 : ETIMEDOUT;
    AWAIT(side_key(state), is_ready(lock, state));
    plain_acquire(lock, state, node_take());
    return 0;
}

int plain_unlock_slow(const struct lock *lock, struct lock_state *state)
{
    AWAIT(side_key(state), is_ready(lock, state));
    uint32_t side = load_relaxed(&state->side), next;
    do {
        if (!load_relaxed(&state->holder) || side & PASSING)
            return 0;
        next = side & TIMED_FIELD && !(side & PASSED) ? side | PASSING : side & ~PASSED;
    } while (!cas_update(&state->side, &side, next));
    if (!(next & PASSING))
        return plain_release(lock, state);
    wake(side_key(state));
    return 0;
}

bool plain_is_held(const struct lock_state *state)
{
    return load_relaxed(&state->holder) && !(load_relaxed(&state->side) & PASSING);
}
