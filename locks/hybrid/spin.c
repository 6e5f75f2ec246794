/* How a waiter stays awake: for as long as that has paid on this mutex, and out of the way of a
 * holder that does better alone. */
#include "locks/hybrid/attempt.h"
#include "locks/platform/quota.h"

enum {
    LONGEST_SPIN_NS = 32 * MICROSECOND,
    RATIONED_SPIN_NS = 300,
    MAX_DOUBT = 5,
    RETRIAL_PERIOD = 16,
    PASSES_WHEN_FULL = 3,

    CROWD = 2, /* sleepers */
    COSTLY_SPIN_NS = 8 * MICROSECOND,
    CURBED_SPIN_NS = MICROSECOND,
    CURBED_SPINS = 64,

    HEAVY_USE_NS = 700,
    SLOWEST_PASS_NS = 600, /* of a busy mutex */
    SHORTEST_TRIAL = 8,    /* waits */
    LONGEST_TRIAL = 512,
    TURNS_A_TRIAL = 31,
    SHORTEST_ASIDE_NS = 600,
    BELL_LOOK_NS = 200,
    LONGEST_LOOK_NS = 16 * MICROSECOND,
    SHORT_TURN_NS = 48 * MICROSECOND,
    LONG_TURN_NS = 500 * MICROSECOND, /* when a change of turn costs a wake-up */
};

#define NO_RELEASE UINT64_MAX

THREAD_LOCAL uint32_t hybrid_acquisitions;

/* What this thread learned from its last waits. */
static THREAD_LOCAL struct {
    const struct lock_state *state;
    uint64_t ended;
    uint32_t aside_ns, spins, curbed_spins;
    bool heavy;
} past;

/* How fast the mutex passes while this thread competes for it. */
static THREAD_LOCAL struct {
    uint64_t began;
    uint32_t passes, waits, length;
    uint32_t pass_ns; /* what standing aside has to beat */
} trial;

static uint32_t larger(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

/* Once is enough for the next wait too, since time spent preempted looks like other work. */
bool hybrid_is_heavy_user(uint64_t now)
{
    bool before = past.heavy;
    past.heavy = now - past.ended < (uint64_t)(hybrid_acquisitions + 1) * HEAVY_USE_NS;
    return past.heavy || before;
}

void hybrid_remember(const struct attempt *me)
{
    past.state = me->state;
    past.ended = me->now;
    hybrid_acquisitions = 0;
}

void hybrid_step_back(struct lock_state *state)
{
    if (line_of(state).spinners)
        fetch_add(hybrid_bell(state), 1);
}

static uint64_t turn_for(union line line)
{
    return line.lobby || line.sleepers ? LONG_TURN_NS : SHORT_TURN_NS;
}

/* Returns false if the bell cut the pause short. Holders only read it, so watching costs them
 * nothing. */
static bool pause_until_rung(struct attempt *me, uint64_t ns, uint32_t rung)
{
    for (uint64_t end = me->now + ns; me->now < end;) {
        me->now = pause_for(me->now, BELL_LOOK_NS);
        if (load_relaxed(hybrid_bell(me->state)) != rung)
            return false;
    }
    return true;
}

/* While the mutex passes faster without us than it did with us, a second thread only slows it
 * down. So leave the cache line where it is, for a turn. `side` counts the passes. */
static void stand_aside(struct attempt *me, union line line)
{
    uint64_t start = me->now,
             gap = larger(past.aside_ns, larger(SHORTEST_ASIDE_NS, 3 * trial.pass_ns));
    uint64_t left = deadline_left(me->deadline);
    uint32_t passes = load_relaxed(&me->state->side);
    uint32_t rung = load_relaxed(hybrid_bell(me->state));
    past.aside_ns = 0;
    while (me->now - start < turn_for(line) && me->now - start + gap < left) {
        uint64_t looked = me->now;
        if (!pause_until_rung(me, gap, rung))
            return;
        uint32_t before = passes;
        passes = load_relaxed(&me->state->side);
        line = line_of(me->state);
        bool busy = (uint64_t)(passes - before) * trial.pass_ns >= me->now - looked;
        /* A holder that has been preempted says nothing of how busy the mutex is. */
        if (busy != line.busy &&
            (busy || !(load_relaxed(&me->state->holder) & HELD) || passes != before))
            UPDATE_LINE(me->state, line.busy = busy);
        if (!busy) {
            past.aside_ns /= 4;
            return;
        }
        past.aside_ns = (uint32_t)gap;
        gap = gap * 4 < LONGEST_LOOK_NS ? gap * 4 : LONGEST_LOOK_NS;
    }
    if (me->now / MICROSECOND % TURNS_A_TRIAL == 0)
        UPDATE_LINE(me->state, line.busy = false);
}

/* Whether threads do better side by side depends on the machine, so it is tried: until a mutex is
 * found busy, and again after some turns. Each trial that they win is twice as long as the last. */
static bool should_stand_aside(const struct attempt *me, union line line)
{
    if (!trial.pass_ns)
        trial.pass_ns = SLOWEST_PASS_NS;
    if (line.busy || past.state != me->state) {
        trial.waits = 0;
        trial.length = SHORTEST_TRIAL;
        return line.busy;
    }
    uint32_t passes = load_relaxed(&me->state->side);
    if (!trial.waits++) {
        trial.began = me->now;
        trial.passes = passes;
    }
    if (trial.waits <= trial.length)
        return false;
    /* A little less, since a tie is not worth waiting for. */
    uint64_t ns = (me->now - trial.began) * 15 / 16 / (passes - trial.passes + UINT64_C(1)) + 1;
    trial.pass_ns = ns < SLOWEST_PASS_NS ? (uint32_t)ns : SLOWEST_PASS_NS;
    trial.waits = 0;
    trial.length = larger(SHORTEST_TRIAL, trial.length << (trial.length < LONGEST_TRIAL));
    return true;
}

/* Threads do well side by side once each arrives just as the other leaves. Reading the clock and
 * joining the line take long enough to break that step, so the waits inside a trial try without.
 * Its first and last go the long way, which times it. */
bool hybrid_should_glance(struct lock_state *state)
{
    if (past.state != state || !trial.waits || trial.waits >= trial.length || quota_is_tight)
        return false;
    union line line = line_of(state);
    if (line.busy || line.doubt == MAX_DOUBT || held_on_this_cpu(load_relaxed(&state->holder)))
        return false;
    trial.waits++;
    return true;
}

static unsigned doubt_after(unsigned doubt, uint64_t release_ns)
{
    if (release_ns == NO_RELEASE)
        return doubt + (doubt < MAX_DOUBT);
    while (doubt && (uint64_t)LONGEST_SPIN_NS >> doubt < 4 * release_ns)
        doubt--;
    return doubt;
}

/* Polls until the mutex has stood still for `budget`, and notes how soon it first moved. A lone
 * spinner that keeps losing to the holder stays for a turn: if it slept, that holder would have to
 * wake it at once. */
static bool poll(struct attempt *me, uint64_t budget, uint64_t *release_ns)
{
    uint64_t start = me->now, moved = start;
    uint32_t passes = load_relaxed(&me->state->side);
    for (;; me->now = pause_for(me->now, (me->now - start) / 16)) {
        uint32_t seen = load_relaxed(&me->state->holder), before = passes;
        bool taken = take(me, seen);
        union line line = line_of(me->state);
        passes = load_relaxed(&me->state->side);
        if (taken || (passes != before && line.spinners == 1 && !quota_is_tight)) {
            moved = me->now;
            *release_ns = *release_ns == NO_RELEASE ? moved - start : *release_ns;
        }
        if (taken || me->now - moved >= budget || me->now - start >= turn_for(line) ||
            held_on_this_cpu(seen) || !deadline_left(me->deadline))
            return taken;
    }
}

/* Where many sleep, a holder may be waiting for this CPU, and even a spin that succeeds may have
 * delayed it. So one long spin in vain keeps this thread's next ones short. */
static bool is_curbed(union line line)
{
    if (!past.curbed_spins)
        return false;
    past.curbed_spins--;
    return line.sleepers >= CROWD;
}

bool hybrid_spin(struct attempt *me, union line joined)
{
    if (me->heavy && should_stand_aside(me, joined) &&
        !(load_relaxed(&me->state->holder) & OFFERED))
        stand_aside(me, joined);
    /* Without a long spin now and then, a short one would never learn that it is too short. */
    uint64_t budget = LONGEST_SPIN_NS >> (++past.spins % RETRIAL_PERIOD ? joined.doubt : 0);
    budget = quota_is_tight ? RATIONED_SPIN_NS : budget;
    bool curbed = is_curbed(joined) && budget > CURBED_SPIN_NS;
    uint64_t start = me->now, release_ns = NO_RELEASE;
    uint32_t passes = load_relaxed(&me->state->side);
    bool taken = poll(me, curbed ? CURBED_SPIN_NS : budget, &release_ns);
    if (!curbed && release_ns == NO_RELEASE && joined.sleepers >= CROWD &&
        me->now - start >= COSTLY_SPIN_NS)
        past.curbed_spins = CURBED_SPINS;
    passes = load_relaxed(&me->state->side) - passes;
    UPDATE_LINE(me->state, {
        line.spinners -= line.spinners > 0; /* none, if a signal handler forked */
        line.doubt = curbed ? line.doubt : doubt_after(line.doubt, release_ns);
        line.full = !line.busy && !me->heavy && passes >= PASSES_WHEN_FULL;
    });
    return taken;
}
