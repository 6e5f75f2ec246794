/* The default lock. A running thread may overtake, a few waiters spin while that pays, and the rest
 * sleep in the kernel's queue. The first in line is offered the mutex after a millisecond. It needs
 * no memory outside the mutex, and no thread waits without limit for another waiter, which a
 * garbage collector may have stopped.
 *
 * Sleeping. A waiter marks `holder` and sleeps on it. An unlock that finds the mark wipes it and
 * wakes one sleeper, who must mark it again if others remain.
 *
 * Unlock is a load and a plain store, so it can wipe a mark that it never saw. Two things mend
 * that:
 *  - Every sleeper first rings a bell outside the mutex, and unlock looks at the bell before and
 *    after. That covers any delay between the load and the store.
 *  - The second look can pass the store while that is in the processor's buffer. So whoever sets
 *    a mark sleeps with a time limit, until it has seen the mark outlast one.
 *
 * hybrid/spin.c decides how long to stay awake, and hybrid/lobby.c keeps surplus waiters out of the
 * way. */
#include "locks/hybrid/hybrid.h"

#include "locks/hybrid/attempt.h"

#include <errno.h>

enum {
    MAX_SPINNERS = 4,
    SPINNERS_FIELD = 7,
    /* Later than the kernel's next tick, so that no timer has to be reprogrammed. */
    SECOND_LOOK_NS = 10 * MILLISECOND,
    OFFER_LAPSES_NS = MILLISECOND,
};

/* The kernel's queue has two groups, and FIRST is woken before REST. */
enum { FIRST = 1, REST = 2 };

_Alignas(CACHE_LINE) _Atomic uint32_t hybrid_bells[HYBRID_BELLS];

static bool held_on_another_node(uint32_t seen)
{
    return seen & HELD && topology.domains > 1 &&
           numa_domain_of((int)(seen / HYBRID_CPU)) != numa_domain();
}

enum place { SPINNING, IN_LOBBY, IN_LINE };

static enum place place_for(const struct attempt *me, union line line, uint32_t seen)
{
    bool may_idle =
        !me->waited && me->now < me->lobby_until && (line.spinners || line.sleepers || line.called);
    if (may_idle && (line.spinners >= MAX_SPINNERS || (line.spinners && line.full) ||
                     (me->heavy && line.busy) || held_on_another_node(seen)))
        return IN_LOBBY;
    return held_on_this_cpu(seen) || line.spinners == SPINNERS_FIELD ? IN_LINE : SPINNING;
}

static void sleep_in_line(struct attempt *me)
{
    struct lock_state *state = me->state;
    bool was_first = me->first;
    UPDATE_LINE(state, {
        me->first = was_first || !line.sleepers;
        if (me->first && !was_first)
            line.first_since = stamp_at(me->now);
        line.first_asleep |= me->first;
        line.sleepers++;
    });
    enum sleep_end end = SLEEP_REFUSED;
    uint32_t seen = load_acquire(&state->holder);
    bool must_wait = seen & HELD || (seen & OFFERED && !me->waited);
    if (must_wait && (seen & MARKED || cas(&state->holder, seen, seen | MARKED))) {
        me->unsure |= !(seen & MARKED);
        me->waited = true;
        fetch_add(hybrid_bell(state), 1);
        uint64_t limit = seen & OFFERED ? OFFER_LAPSES_NS : me->unsure ? SECOND_LOOK_NS : 0;
        end = park(&state->holder, seen | MARKED, me->first ? FIRST : REST, me->deadline, limit);
    }
    UPDATE_LINE(state, {
        line.first_asleep &= !me->first;
        line.sleepers -= line.sleepers > 0;
    });
    me->first |= end == SLEEP_WOKEN;
    me->unsure &= end != SLEEP_EXPIRED;
    me->now = clock_ns();
}

/* A waiter that leaves may owe the others a mark, so another has to take its place. It takes back
 * a mark that it is unsure of, or the others would trust it. */
static bool give_up(struct attempt *me)
{
    bool owes = me->waited;
    me->waited = true; /* an offered mutex is free, and a timed lock must get a free one */
    for (;;) {
        uint32_t seen = load_relaxed(&me->state->holder);
        if (take(me, seen))
            return true;
        if (seen & HELD && (!me->unsure || cas(&me->state->holder, seen, seen & ~MARKED)))
            break;
    }
    fence_after_update(); /* or a sleeper on that mark, counted just now, could be missed */
    if (owes && line_of(me->state).sleepers)
        unpark(&me->state->holder, FUTEX_ANY);
    return false;
}

static bool wait_once(struct attempt *me)
{
    uint32_t seen = load_relaxed(&me->state->holder);
    union line before = line_of(me->state), joined = before;
    if (me->waited && !(me->heavy && before.busy) && take(me, seen))
        return true;
    enum place place = place_for(me, before, seen);
    if (place != IN_LINE)
        joined = UPDATE_LINE(me->state, {
            before = line;
            place = place_for(me, line, seen);
            line.spinners += place == SPINNING;
            if (place == IN_LOBBY && !line.lobby && !line.called)
                line.called_at = stamp_at(me->now);
            line.lobby |= place == IN_LOBBY;
        });
    if (place == IN_LOBBY) {
        hybrid_sleep_in_lobby(me, joined, !before.lobby && !before.called);
        return false;
    }
    if ((place == SPINNING && hybrid_spin(me, joined)) ||
        take(me, load_relaxed(&me->state->holder)))
        return true;
    sleep_in_line(me);
    return false;
}

int hybrid_wait(struct lock_state *state, const struct deadline *deadline)
{
    cpu_current(); /* brings cpu_recent up to date */
    uint64_t ticks;
    if (hybrid_should_glance(state) && hybrid_glance(state, cpu_ticks(), &ticks))
        return 0;
    struct attempt me = {
        .state = state, .deadline = deadline, .now = clock_ns(), .lobby_until = UINT64_MAX};
    me.heavy = hybrid_is_heavy_user(me.now);
    bool taken = false;
    while (!taken && (!deadline || deadline_left(deadline)))
        taken = wait_once(&me);
    taken = taken || give_up(&me);
    hybrid_call_from_lobby(&me);
    if (!taken)
        return ETIMEDOUT;
    hybrid_count_pass(state);
    hybrid_remember(&me);
    return 0;
}

int hybrid_unlock_slow(struct lock_state *state)
{
    if (!(load_relaxed(&state->holder) & HELD))
        return 0;
    union line line = line_of(state);
    bool overdue = line.sleepers && is_overdue(line.first_since, FIRST_STAMP_BITS, clock_ns());
    store_release(&state->holder, overdue ? OFFERED : 0);
    if (!line.first_asleep || !unpark(&state->holder, FIRST))
        unpark(&state->holder, FUTEX_ANY);
    return 0;
}

void hybrid_wake_late(struct lock_state *state)
{
    unpark(&state->holder, FUTEX_ANY);
}

static bool enter(const struct lock *lock, struct lock_state *state)
{
    (void)lock;
    return hybrid_enter(state);
}

static bool trylock(const struct lock *lock, struct lock_state *state)
{
    (void)lock;
    return hybrid_trylock(state);
}

static int lock(const struct lock *lock, struct lock_state *state, const struct deadline *deadline)
{
    (void)lock;
    return hybrid_enter(state) ? 0 : hybrid_wait(state, deadline);
}

static int unlock(const struct lock *lock, struct lock_state *state)
{
    (void)lock;
    enum hybrid_exit exit = hybrid_exit(state);
    if (exit == HYBRID_RACED)
        hybrid_wake_late(state);
    else if (exit == HYBRID_NOT_PLAIN)
        hybrid_unlock_slow(state);
    return 0;
}

static bool is_held(const struct lock_state *state)
{
    return load_relaxed(&state->holder) & HELD;
}

const struct lock hybrid_lock = {
    .name = "hybrid",
    .fairness = "offer after 1 ms",
    .memory = "in the mutex",
    .use = "the default: fast, however many threads there are",
    .order = ORDER_STARVATION_FREE,
    .ops = &(const struct mutex_ops){enter, trylock, lock, unlock, is_held},
};
