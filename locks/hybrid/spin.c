/* How a waiter stays awake. Two things are learned for each mutex, since programs differ in both:
 * how long a spin is worth, and whether its holder does better when left alone. Nothing here bears
 * on exclusion or waking. */
#include "locks/hybrid/crowd.h"
#include "locks/hybrid/waiter.h"
#include "locks/platform/quota.h"

/* A spin goes on while the mutex changes hands, up to a limit that is low under a CPU quota. */
enum { LONGEST_SPIN_NS = 1000 * MICROSECOND, RATIONED_SPIN_NS = 300 };
enum { LONGEST_BUDGET_NS = 32 * MICROSECOND, MAX_FAILED_SPINS = 9, RETRIAL_PERIOD = 128 };

/* While back-off does not pay, one spin in PROBE_PERIOD tries it. */
enum { FIRST_BACK_OFF_NS = 500, LONGEST_BACK_OFF_NS = 8 * MICROSECOND, BACK_OFF_PASSES = 28 };
enum { MAX_USEFUL = 4, PROBE_PERIOD = 32 };

/* How long a spinner lets itself be overtaken before it asks for a turn. */
enum { PASSED_OVER_NS = 24 * MICROSECOND, PASSED_OVER_IN_CROWD_NS = 750 * MICROSECOND };
enum { MAKE_ROOM_NS = 50 * MICROSECOND };

static THREAD_LOCAL uint32_t spins;

static THREAD_LOCAL struct {
    const struct hybrid *mutex;
    uint64_t ended;
    uint32_t passes, next_ns;
} last_back_off;

struct spin {
    struct hybrid_waiter *me;
    uint64_t ends, passed_at; /* when the mutex was last seen to change hands */
    uint64_t began;
    uint16_t passes, cpu;
    bool crowded, backed_off;
};

static uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static void adjust(_Atomic uint8_t *score, bool up, unsigned limit)
{
    unsigned old = load_relaxed(score);
    if (up ? old < limit : old > 0)
        store_relaxed(score, up ? old + 1 : old - 1);
}

/* Then the holder is not running, and cannot until we stop. It notes its CPU just after it takes
 * the mutex, so one look could still show ours. */
static bool is_held_on_this_cpu(struct hybrid_waiter *me)
{
    uint16_t here = hybrid_this_cpu();
    if (!here || load_relaxed(&me->mutex->cpu) != here)
        return false;
    cpu_relax();
    return load_relaxed(&me->mutex->cpu) == here && load_relaxed(&me->mutex->word);
}

/* A sleeper that has been woken may wait a whole time slice for a CPU, and every sleeper behind it
 * waits too. So while there are sleepers, a waiter now and then gives up its CPU at once. */
static bool should_make_room(const struct hybrid_waiter *me)
{
    return !me->slept && load_relaxed(&me->mutex->sleepers) &&
           hybrid_age(load_relaxed(&me->mutex->slept_at), me->now) > MAKE_ROOM_NS;
}

/* Leaves the mutex's line and its data with the holder. That was useful if the mutex passed faster
 * than it has since this thread's last back-off. A pass need not be progress: the holder may be
 * polling for this very waiter. So a back-off is short, in passes as well as in time. */
static void back_off(struct hybrid_waiter *me)
{
    struct hybrid *mutex = me->mutex;
    bool known = last_back_off.mutex == mutex;
    uint64_t began = me->now;
    uint16_t before = load_relaxed(&mutex->passes);
    me->now = pause_for(began, known ? last_back_off.next_ns : FIRST_BACK_OFF_NS);
    uint16_t after = load_relaxed(&mutex->passes), passes = after - before;
    uint64_t ns = me->now - began;
    bool useful =
        known && passes > 1 &&
        passes * (began - last_back_off.ended) > ns * (uint16_t)(before - last_back_off.passes);
    adjust(&mutex->useful_back_offs, useful, MAX_USEFUL);
    last_back_off.mutex = mutex;
    last_back_off.ended = me->now;
    last_back_off.passes = after;
    uint64_t longest = smaller(ns * BACK_OFF_PASSES / (passes + 1), LONGEST_BACK_OFF_NS);
    last_back_off.next_ns =
        smaller(longest, FIRST_BACK_OFF_NS << load_relaxed(&mutex->useful_back_offs));
}

/* How long one hold may last. Each spin that fails halves it, and without a long one now and then,
 * a short one would never learn that it is too short. */
static uint64_t budget(struct hybrid *mutex)
{
    return LONGEST_BUDGET_NS >> (spins % RETRIAL_PERIOD ? load_relaxed(&mutex->failed_spins) : 0);
}

static void widen_budget(struct hybrid *mutex, uint64_t needed_ns)
{
    unsigned failed = load_relaxed(&mutex->failed_spins), fewer = failed;
    while (fewer && (uint64_t)LONGEST_BUDGET_NS >> fewer < 4 * needed_ns)
        fewer--;
    if (fewer != failed)
        store_relaxed(&mutex->failed_spins, fewer);
}

/* Another thread has had the mutex since the last look. If that was on a third CPU, there are
 * other spinners. */
static void note_overtaking(struct spin *spin, uint16_t cpu)
{
    struct hybrid_waiter *me = spin->me;
    spin->crowded |= spin->cpu && cpu != spin->cpu && spin->cpu != hybrid_this_cpu();
    uint64_t patience = spin->crowded      ? PASSED_OVER_IN_CROWD_NS
                        : spin->backed_off ? 0
                                           : PASSED_OVER_NS;
    if (!me->asked && me->now - me->began >= patience)
        hybrid_ask(me, HYBRID_SPINNER, spin->crowded ? PASSED_OVER_NS : 0);
}

/* After a look that failed. */
static bool should_go_on(struct spin *spin)
{
    struct hybrid_waiter *me = spin->me;
    uint16_t passes = load_relaxed(&me->mutex->passes);
    uint16_t cpu = load_relaxed(&me->mutex->cpu);
    if (me->now >= spin->ends || (!me->deferring_since && is_held_on_this_cpu(me)))
        return false;
    if (passes != spin->passes)
        note_overtaking(spin, cpu);
    if (passes != spin->passes || me->deferring_since) {
        spin->passed_at = me->now;
    } else if (me->now - spin->passed_at >= budget(me->mutex)) {
        adjust(&me->mutex->failed_spins, true, MAX_FAILED_SPINS);
        return false;
    }
    spin->passes = passes;
    spin->cpu = cpu;
    return true;
}

/* The pauses grow with the wait, and so add at most an eighth to it. */
static void pause_before_look(struct spin *spin)
{
    struct hybrid_waiter *me = spin->me;
    if (spin->crowded && !me->asked) {
        me->now = crowd_pause(me->mutex, me->now, spin->ends);
        cpu_prepare_write(me->mutex);
    } else {
        me->now = pause_for(me->now, me->asked ? 0 : (me->now - spin->began) / 8);
    }
}

bool hybrid_spin(struct hybrid_waiter *me)
{
    struct hybrid *mutex = me->mutex;
    uint64_t limit =
        smaller(quota_is_tight ? RATIONED_SPIN_NS : LONGEST_SPIN_NS, deadline_left(me->deadline));
    struct spin spin = {me,
                        .ends = me->now + limit,
                        .passed_at = me->now,
                        .began = me->now,
                        .passes = load_relaxed(&mutex->passes),
                        .cpu = load_relaxed(&mutex->cpu)};
    spins++;
    if (!limit || should_make_room(me) || is_held_on_this_cpu(me))
        return hybrid_take(me);
    spin.crowded = crowd_is_present(mutex, me->now);
    if (spin.crowded && !me->slept)
        pause_before_look(&spin);
    else if (!me->slept && limit > LONGEST_BACK_OFF_NS &&
             (load_relaxed(&mutex->useful_back_offs) || spins % PROBE_PERIOD == 1))
        spin.backed_off = true;
    if (spin.backed_off)
        back_off(me);
    while (!hybrid_take(me)) {
        if (!should_go_on(&spin))
            return false;
        pause_before_look(&spin);
    }
    widen_budget(mutex, me->now - spin.passed_at);
    return true;
}
