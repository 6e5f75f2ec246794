/* A futex mutex that unlocks by a plain store. Sleepers increment a counter outside the mutex,
 * which unlock reads before and after, but the second read can pass the store. A timer of 10 ms
 * rescues the sleeper, so no run hangs. */
#include "tests/model/checker/planted/planted.h"

#include "locks/platform/wait.h"

enum { FREE, LOCKED, SLEEPERS };

static _Atomic uint32_t announcements;

static bool trylock(const struct lock *lock, struct lock_state *state)
{
    (void)lock;
    return cas(&state->holder, FREE, LOCKED);
}

/* Only for scenarios without deadlines. */
static int lock(const struct lock *lock, struct lock_state *state, const struct deadline *deadline)
{
    (void)deadline;
    if (trylock(lock, state))
        return 0;
    while (swap(&state->holder, SLEEPERS) != FREE) {
        fetch_add(&announcements, 1);
        struct deadline second_look = deadline_in(10 * MILLISECOND);
        park(&state->holder, SLEEPERS, &second_look);
    }
    return 0;
}

static int unlock(const struct lock *lock, struct lock_state *state)
{
    (void)lock;
    uint32_t announced = load_acquire(&announcements), word = load_relaxed(&state->holder);
    store_release(&state->holder, FREE);
    if (word == SLEEPERS || load_relaxed(&announcements) != announced)
        unpark(&state->holder);
    return 0;
}

static bool is_held(const struct lock_state *state)
{
    return load_relaxed(&state->holder);
}

const struct lock stalling_lock = {
    .name = "stalling",
    .ops = &(const struct mutex_ops){trylock, trylock, lock, unlock, is_held},
};
