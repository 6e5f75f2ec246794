/* The three-state futex mutex, written from its description. It never spins.
 *
 * A thread that finds the mutex taken makes the word MAY_HAVE_SLEEPERS before it sleeps, and an
 * unlock that finds that value wakes one sleeper. The woken thread cannot know whether others are
 * left, so it writes the same value, whether it gets the mutex or sleeps again. */
#include "bench/simulated/scale/glibc_model.h"

#include "locks/platform/wait.h"
#include "tests/model/machine/machine.h"

enum { FREE, HELD, MAY_HAVE_SLEEPERS };

static void sleep_on(_Atomic uint32_t *word)
{
    park(word, MAY_HAVE_SLEEPERS, NULL);
}

static void lock_contended(_Atomic uint32_t *word)
{
    /* glibc skips the exchange when it would change nothing. */
    if (load_relaxed(word) == MAY_HAVE_SLEEPERS)
        sleep_on(word);
    while (swap(word, MAY_HAVE_SLEEPERS) != FREE)
        sleep_on(word);
}

static int model_lock(const struct lock *lock, struct lock_state *state,
                      const struct deadline *deadline)
{
    (void)lock, (void)deadline;
    if (!cas(&state->holder, FREE, HELD))
        lock_contended(&state->holder);
    /* Only the holder writes the count, so the read is not a simulated step. A real increment in
     * memory also fetches its cache line only once. */
    store_relaxed(owner_field(state), machine_self + 1);
    store_relaxed(users_field(state), atomic_load(users_field(state)) + 1);
    return 0;
}

static int model_unlock(const struct lock *lock, struct lock_state *state)
{
    (void)lock;
    store_relaxed(owner_field(state), 0);
    store_relaxed(users_field(state), atomic_load(users_field(state)) - 1);
    if (swap(&state->holder, FREE) == MAY_HAVE_SLEEPERS)
        unpark(&state->holder);
    return 0;
}

const struct lock glibc_model = {
    .name = "glibc",
    .ops = &(const struct mutex_ops){.lock = model_lock, .unlock = model_unlock},
};
