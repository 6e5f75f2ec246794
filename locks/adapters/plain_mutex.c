/* A whole mutex is a bare algorithm and three more things.
 *
 * A node for each acquisition. `holder` is its index, so any thread can unlock.
 *
 * Deadlines. A waiter cannot leave an algorithm's queue, so a timed one waits beside it, and an
 * unlocker passes it its own acquisition, node and all. The next unlock goes to the algorithm, so
 * the two kinds of waiter take turns.
 *
 * Fork. The first call in a child rebuilds the algorithm from whether the mutex was held. */
#include "locks/adapters/plain_mutex.h"

#include "locks/adapters/rebuild.h"

#include <errno.h>

/* `side`, from the lowest bit, above the epoch. */
enum {
    PASSING = FIRST_SIDE_FLAG, /* the acquisition in `holder` awaits a timed waiter */
    PASSED = PASSING << 1,     /* a timed waiter has it */
    TIMED = PASSING << 2,      /* one of the timed waiters; any beyond the field's size only poll */
    TIMED_FIELD = INT32_MAX - TIMED + 1,
};

/* An unlock that began before a timed waiter came does not see it, so the waiter also looks for
 * itself, ever more rarely. */
enum { FIRST_LOOK_NS = 50 * MICROSECOND, LAST_LOOK_NS = 50 * MILLISECOND };

static void settle_if_forked(const struct lock *lock, struct lock_state *state)
{
    if (!rebuild_begin(state))
        return;
    if (plain_is_held(state))
        plain_acquire(lock, state, node_take());
    else
        store_relaxed(&state->holder, 0);
    rebuild_end(state);
}

bool plain_trylock(const struct lock *lock, struct lock_state *state)
{
    settle_if_forked(lock, state);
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

/* Returns whether the waiter leaves with a passed acquisition. It never leaves one behind. */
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
    if (plain_trylock(lock, state))
        return true;
    bool joined = join_timed(state), taken = false;
    for (uint64_t look = FIRST_LOOK_NS;; look += look < LAST_LOOK_NS ? look : 0) {
        uint32_t side = load_relaxed(&state->side);
        if (joined && leave_timed(state, true))
            return true;
        if ((taken = plain_trylock(lock, state)) || !deadline_left(deadline))
            break;
        if (park(&state->side, side, joined ? 1 : 2, deadline, look) != SLEEP_EXPIRED)
            look = FIRST_LOOK_NS / 2;
    }
    return (joined && leave_timed(state, false)) || taken;
}

int plain_lock_slow(const struct lock *lock, struct lock_state *state,
                    const struct deadline *deadline)
{
    if (deadline)
        return lock_timed(lock, state, deadline) ? 0 : ETIMEDOUT;
    settle_if_forked(lock, state);
    plain_acquire(lock, state, node_take());
    return 0;
}

int plain_unlock_slow(const struct lock *lock, struct lock_state *state)
{
    settle_if_forked(lock, state);
    uint32_t side = load_relaxed(&state->side), next;
    do {
        if (!load_relaxed(&state->holder) || side & PASSING)
            return 0;
        next = side & TIMED_FIELD && !(side & PASSED) ? side | PASSING : side & ~PASSED;
    } while (!cas_update(&state->side, &side, next));
    if (!(next & PASSING))
        plain_release(lock, state);
    if (next & TIMED_FIELD)
        unpark(&state->side, 1);
    return 0;
}

bool plain_is_held(const struct lock_state *state)
{
    return load_relaxed(&state->holder) && !(load_relaxed(&state->side) & PASSING);
}
