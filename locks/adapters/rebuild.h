/* After a fork, an algorithm's queue holds threads that do not exist. So the low bits of `side`
 * hold the epoch in which the mutex was last used, and the first thread to find an old epoch there
 * rebuilds the mutex. */
#pragma once

#include "locks/lock.h"
#include "locks/platform/epoch.h"
#include "locks/platform/wait.h"

enum { REBUILDING = EPOCHS, FIRST_SIDE_FLAG = EPOCHS << 1 };

static inline bool is_current(uint32_t side)
{
    return side % FIRST_SIDE_FLAG == epoch();
}

/* The key for threads that wait for a change in `side`. */
static inline wait_key side_key(const struct lock_state *state)
{
    return key_of(&state->side, 0);
}

/* Returns true if the caller is to rebuild the mutex and call rebuild_end; `word` is then zero, and
 * the flags in `side` are those inherited. Otherwise the mutex is current, or another thread is
 * making it so. Never waits. */
static inline bool rebuild_begin(struct lock_state *state)
{
    uint32_t side = load_acquire(&state->side);
    if (likely(side % EPOCHS == epoch()) ||
        !cas(&state->side, side, (side & -FIRST_SIDE_FLAG) | REBUILDING | epoch()))
        return false;
    store_relaxed(&state->word, 0);
    return true;
}

static inline void rebuild_end(struct lock_state *state)
{
    store_release(&state->side, epoch());
    wake(side_key(state));
}
