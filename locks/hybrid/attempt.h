/* What the parts of hybrid's slow path share. */
#pragma once

#include "locks/hybrid/hybrid.h"
#include "locks/hybrid/line.h"
#include "locks/platform/wait.h"

enum {
    HELD = HYBRID_HELD,
    MARKED = HYBRID_MARKED,
    OFFERED = HYBRID_OFFERED,
};

/* One call that has to wait. */
struct attempt {
    struct lock_state *state;
    const struct deadline *deadline;
    uint64_t now;
    uint64_t lobby_until; /* UINT64_MAX until it enters, and 0 once it has been called out */
    bool heavy;           /* this thread does little but lock */
    bool waited; /* has slept, or tried to: may take an offer, and owes the others a mark */
    bool first;  /* no sleeper has waited longer */
    bool unsure; /* has set a mark that may have been wiped unseen */
};

/* `seen` is what `holder` was a moment ago. */
static inline bool take(struct attempt *me, uint32_t seen)
{
    if (seen & HELD || (seen & OFFERED && !me->waited))
        return false;
    uint32_t mark = me->waited && line_of(me->state).sleepers ? MARKED : seen & MARKED;
    if (!cas(&me->state->holder, seen, hybrid_held_here() | mark))
        return false;
    if (me->first || seen & OFFERED)
        UPDATE_LINE(me->state, line.first_since = stamp_at(me->now));
    return true;
}

/* Then the holder is not running, and cannot until we stop. */
static inline bool held_on_this_cpu(uint32_t seen)
{
    return (seen & ~MARKED) == hybrid_held_here() && cpu_recent() >= 0;
}

/* Call the first as a wait begins, and the second if it ends with the mutex taken. */
bool hybrid_is_heavy_user(uint64_t now);
void hybrid_remember(const struct attempt *me);

/* The caller has counted itself among the spinners of `joined`. */
bool hybrid_spin(struct attempt *me, union line joined);

/* The caller has set `lobby` in `joined`. */
void hybrid_sleep_in_lobby(struct attempt *me, union line joined, bool first_there);

/* For every waiter as it leaves. */
void hybrid_call_from_lobby(struct attempt *me);
