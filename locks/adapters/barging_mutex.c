/* Lets running threads overtake any algorithm's queue, which would otherwise wait for the scheduler
 * at every hand-over.
 *
 * The mutex itself is the word `holder`. A thread that finds it free takes it. Any other thread
 * locks the algorithm, which makes it the head of the queue, and unlocks the algorithm once it has
 * the mutex. The head leaves a busy mutex to running threads for STARVING_NS. It then requests a
 * hand-off, which the next unlock makes, so overtaking is bounded. A timed waiter could not leave
 * the algorithm's queue, so it bypasses that and waits as a head does. */
#include "locks/adapters/instance.h"
#include "locks/adapters/rebuild.h"

#include <errno.h>

/* The flags in `holder`, which is zero when the mutex is free. */
enum {
    HELD = 1 << 0,
    SLEEPERS = 1 << 1,   /* held, and a waiter may be asleep; a woken waiter sets it again */
    REQUESTED = 1 << 2,  /* held, and a starving waiter has requested a hand-off */
    HANDED_OFF = 1 << 3, /* free, but reserved for a waiter */
    PROBED = 1 << 4,     /* free, and a waiter is testing whether it stays free */
};

enum {
    STARVING_NS = 500 * MICROSECOND,
    POLL_NS = 300,
    LONGEST_PAUSE_NS = 32 * MICROSECOND,
    SPIN_NS = 4 * MICROSECOND,
};

struct attempt {
    _Atomic uint32_t *holder;
    const struct deadline *deadline;
    uint64_t began, now, pause;
    uint64_t held_since; /* as far as this waiter has seen */
    uint32_t mark;       /* SLEEPERS once it has slept */
};

static bool take_unless(_Atomic uint32_t *holder, uint32_t barred, uint32_t mark)
{
    for (uint32_t seen = 0; !(seen & barred);)
        if (cas_update(holder, &seen, HELD | mark))
            return true;
    return false;
}

/* Takes a free mutex only if it stays free, since moving a busy one between cores slows it down. */
static bool take_if_idle(struct attempt *me, uint32_t seen)
{
    if (!cas(me->holder, seen, PROBED))
        return false;
    me->now = pause_for(me->now, POLL_NS);
    if (cas(me->holder, PROBED, HELD | me->mark))
        return true;
    me->held_since = me->now = pause_for(me->now, me->pause);
    me->pause *= me->pause < LONGEST_PAUSE_NS ? 2 : 1;
    return false;
}

static void wait_while_held(struct attempt *me, uint32_t seen, bool is_starving)
{
    bool should_sleep = me->now - me->held_since >= SPIN_NS;
    uint32_t next = seen | (is_starving ? REQUESTED : 0) | (should_sleep ? SLEEPERS : 0);
    if (next != seen && !cas(me->holder, seen, next))
        return;
    if (!should_sleep) {
        me->now = pause_for(me->now, POLL_NS);
        return;
    }
    park(me->holder, next, me->deadline);
    me->mark = SLEEPERS;
    me->now = clock_ns();
    me->held_since = me->now - SPIN_NS / 2;
}

static bool wait_as_head(_Atomic uint32_t *holder, const struct deadline *deadline)
{
    uint64_t now = clock_ns();
    struct attempt me = {holder, deadline, now, now, MICROSECOND, now, 0};
    while (!deadline || deadline_left(deadline)) {
        uint32_t seen = load_relaxed(holder);
        bool is_starving = me.now - me.began >= STARVING_NS;
        if (seen & HELD)
            wait_while_held(&me, seen, is_starving);
        else if (is_starving || seen & HANDED_OFF ? cas(holder, seen, HELD | me.mark)
                                                  : take_if_idle(&me, seen))
            return true;
    }
    if (take_unless(holder, HELD, me.mark))
        return true;
    if (me.mark)
        unpark(holder);
    return false;
}

static bool enter(const struct lock *lock, struct lock_state *state)
{
    (void)lock;
    return take_unless(&state->holder, HELD | HANDED_OFF, 0);
}

static bool trylock(const struct lock *lock, struct lock_state *state)
{
    (void)lock;
    return take_unless(&state->holder, HELD, 0);
}

static bool is_ready(struct lock_state *state)
{
    if (rebuild_begin(state))
        rebuild_end(state);
    return is_current(load_acquire(&state->side));
}

NOINLINE static int queue_up(const struct lock *lock, struct lock_state *state)
{
    AWAIT(side_key(state), is_ready(state));
    struct node *node = node_take();
    word_lock(&lock->algorithm, &state->word, node);
    wait_as_head(&state->holder, NULL);
    word_unlock(&lock->algorithm, &state->word, node);
    node_give(node);
    return 0;
}

static int lock(const struct lock *lock, struct lock_state *state, const struct deadline *deadline)
{
    if (likely(enter(lock, state)))
        return 0;
    if (!deadline)
        return queue_up(lock, state);
    return wait_as_head(&state->holder, deadline) ? 0 : ETIMEDOUT;
}

static int unlock(const struct lock *lock, struct lock_state *state)
{
    (void)lock;
    uint32_t seen = HELD;
    while (!cas_update(&state->holder, &seen, seen & REQUESTED ? HANDED_OFF : 0))
        if (!(seen & HELD))
            return 0;
    if (unlikely(seen & SLEEPERS))
        unpark(&state->holder);
    return 0;
}

static bool is_held(const struct lock_state *state)
{
    return load_relaxed(&state->holder) & HELD;
}

const struct mutex_ops barging_mutex = {enter, trylock, lock, unlock, is_held};
