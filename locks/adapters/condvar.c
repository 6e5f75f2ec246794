/* One signal releases exactly one waiter, which was waiting when the signal was sent. There is no
 * internal lock and no list of waiters.
 *
 * Waiters form groups, as in glibc. Two groups exist at a time, an older and a younger. Each is one
 * word in a slot of its own, is its own futex, and changes by one compare-and-swap at a time.
 *
 *   join       Adds a member to the older group or, if that is closed, to the younger.
 *   signal     Closes the older group, gives it a permit, and wakes one of its sleepers.
 *   leave      Any member may take a permit, since all of them joined before the first signal.
 *              A member sleeps only while there is no permit, whatever has woken it.
 *   release    When every member of a closed group has been signalled, the slot's `round` advances
 *              and all its sleepers are woken. The members see the new round and need no permit.
 *              The slot now holds an empty group, which is the younger.
 *   broadcast  Releases the older group, and then the younger if that has members.
 *   withdraw   A member that times out or is cancelled leaves the permits to the others, and
 *              releases the group if there are then enough for all of them.
 *
 * Only the older group is ever closed or released. So the slots alternate, their rounds tell which
 * is older, and the younger group has members only while the older is closed.
 *
 * No wake-up is lost. A new permit or round changes the futex, which stops a member that is about
 * to sleep, and is followed by a wake-up if any member has set `sleepers`. The kernel can give that
 * wake-up to a member of another group only if the slot has been released in between, and a release
 * wakes every sleeper.
 *
 * A waiter may free the variable as soon as it is signalled, so a wake-up uses only the address. */
#include "locks/adapters/condvar.h"

#include "locks/platform/futex.h"
#include "locks/tuning/spin.h"

/* `present` holds a count of waiters. The bits above it say who sleeps on the word: a signaller
 * that awaits some number of departures, or a destroyer that awaits them all. */
#define COUNT_LIMIT (UINT32_C(1) << 23) /* more threads than Linux allows */
#define AWAITED_UNIT COUNT_LIMIT
#define MOST_AWAITED UINT32_C(255)
#define DESTROYING (UINT32_C(1) << 31)

enum { LONGEST_PACING_NS = 20 * MILLISECOND }; /* several time slices */

bool condvar_paces_signals = true;

enum { MAX_MEMBERS = (1 << CONDVAR_COUNT_BITS) - 1 };

_Static_assert(sizeof(union condvar_group) == sizeof(uint64_t), "a group is one word");
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the last fields are the second half");

static _Atomic uint32_t *futex_of(_Atomic uint64_t *slot)
{
    return (_Atomic uint32_t *)slot + 1;
}

/* A slot, and the group that was last seen in it. */
struct view {
    _Atomic uint64_t *slot;
    union condvar_group group;
};

static struct view view_of(_Atomic uint64_t *slot)
{
    return (struct view){slot, {load_acquire(slot)}};
}

/* Reads both groups as they were at one moment. */
static inline void view_both(struct condvar *condvar, struct view *older, struct view *younger)
{
    struct view first, second;
    do {
        first = view_of(&condvar->slots[0]);
        second = view_of(&condvar->slots[1]);
    } while (load_acquire(first.slot) != first.group.word);
    bool first_is_older = first.group.round == second.group.round;
    *older = first_is_older ? first : second;
    *younger = first_is_older ? second : first;
}

/* If the slot has changed, this fails and brings the view up to date. */
static bool change(struct view *view, union condvar_group next)
{
    return cas_update(view->slot, &view->group.word, next.word);
}

static union condvar_group released(union condvar_group group)
{
    union condvar_group next = {0};
    next.round = group.round + 1;
    return next;
}

static void wake_members(struct view view, int count)
{
    if (view.group.sleepers)
        futex_wake(futex_of(view.slot), count);
}

static struct condvar_wait join_group(struct condvar *condvar)
{
    for (;;) {
        struct view older, younger;
        view_both(condvar, &older, &younger);
        struct view open = older.group.closed ? younger : older;
        union condvar_group next = open.group;
        /* If the group is full, the waiter is given a past round, and so wakes spuriously. */
        if (next.unsignalled == MAX_MEMBERS)
            return (struct condvar_wait){condvar, open.slot, next.round - 1, .alone = false};
        next.unsignalled++;
        if (change(&open, next))
            return (struct condvar_wait){condvar, open.slot, next.round, !older.group.unsignalled};
    }
}

/* The waiter joins its group before it is counted in `present`. Otherwise pace_signal could mistake
 * it for a released waiter that has not left yet. */
struct condvar_wait condvar_join(struct condvar *condvar)
{
    struct condvar_wait wait = join_group(condvar);
    fetch_add(&condvar->present, 1);
    return wait;
}

/* Only a lone waiter spins. If others were asleep, a signal would wake one of them as well. */
bool condvar_spin(const struct condvar_wait *wait, const struct deadline *deadline)
{
    if (!wait->alone)
        return false;
    for (struct spin spin = spin_begin(SPIN_FOR_SIGNAL, deadline); spin_again(&spin);)
        if (condvar_is_signalled(wait))
            return spin_succeeded(&spin);
    return false;
}

bool condvar_sleep(const struct condvar_wait *wait, const struct deadline *deadline)
{
    for (;;) {
        struct view mine = view_of(wait->slot);
        if (condvar_is_released(wait, mine.group) || mine.group.has_permits)
            return true;
        union condvar_group next = mine.group;
        next.sleepers = true;
        if ((mine.group.sleepers || change(&mine, next)) &&
            futex_sleep(futex_of(mine.slot), next.word >> 32, deadline) == SLEEP_EXPIRED)
            return false;
    }
}

/* Returns false if there is no signal for this waiter. */
static bool take_signal(const struct condvar_wait *wait)
{
    for (struct view mine = view_of(wait->slot); !condvar_is_released(wait, mine.group);) {
        union condvar_group next = mine.group;
        if (!next.permits)
            return false;
        next.permits--;
        next.has_permits = next.permits != 0;
        if (change(&mine, next))
            break;
    }
    return true;
}

/* Returns false if the group was released first, in which case this waiter has had a signal. */
static bool withdraw(const struct condvar_wait *wait)
{
    for (struct view mine = view_of(wait->slot); !condvar_is_released(wait, mine.group);) {
        union condvar_group next = mine.group;
        bool is_last = --next.unsignalled == 0;
        next.sleepers &= !is_last;
        if (change(&mine, is_last && next.closed ? released(next) : next)) {
            if (mine.group.permits) /* this waiter may have had the wake-up for one of them */
                wake_members(mine, is_last ? FUTEX_ALL : 1);
            return true;
        }
    }
    return false;
}

static uint32_t departures_awaited(uint32_t present)
{
    return present / AWAITED_UNIT & MOST_AWAITED;
}

/* This is the waiter's last access to the variable. */
static void depart(struct condvar *condvar)
{
    /* The count is zero if the program has initialised the variable again after a fork. */
    for (uint32_t seen = load_relaxed(&condvar->present); seen % COUNT_LIMIT;) {
        uint32_t awaited = departures_awaited(seen), next = seen - 1 - (awaited ? AWAITED_UNIT : 0);
        if (cas_update(&condvar->present, &seen, next)) {
            if (awaited == 1 || (next & DESTROYING && !(next % COUNT_LIMIT)))
                futex_wake(&condvar->present, FUTEX_ALL);
            return;
        }
    }
}

enum condvar_outcome condvar_try_leave(struct condvar_wait *wait, bool in_time)
{
    bool signalled = take_signal(wait);
    if (!signalled && in_time) {
        wait->alone = false; /* another member took the permit */
        return CONDVAR_STILL_WAITING;
    }
    signalled = signalled || !withdraw(wait);
    depart(wait->condvar);
    return signalled ? CONDVAR_SIGNALLED : CONDVAR_TIMED_OUT;
}

/* A waiter never changes slots, so these two loads cannot miss one that joined before them. */
static bool has_waiters(struct condvar *condvar)
{
    union condvar_group either = {load_relaxed(&condvar->slots[0]) |
                                  load_relaxed(&condvar->slots[1])};
    return either.unsignalled;
}

/* Sleeps until `count` waiters have left, or fewer if another signaller awaits fewer. Returns false
 * at the deadline. It also checks the group, because `present` is unchanged if one waiter has left
 * and another has joined. */
static bool await_departures(struct condvar *condvar, uint32_t count, uint32_t present,
                             struct view older, const struct deadline *limit)
{
    uint32_t before = departures_awaited(present), most = before ? before : MOST_AWAITED;
    uint32_t next = present + ((count < most ? count : most) - before) * AWAITED_UNIT;
    return !cas(&condvar->present, present, next) || load_acquire(older.slot) != older.group.word ||
           futex_sleep(&condvar->present, next, limit) != SLEEP_EXPIRED;
}

/* Before the first signal to a group, waits for the members of earlier groups to leave. Those are
 * waiting for a CPU, so waking more threads would not help. Once they have left, they queue for the
 * mutex and not for a signal, so a busy queue's producer seldom has to make a system call. Without
 * this, a pool with tiny jobs runs at half the speed that it has on glibc 2.36, whose signal waits
 * in this way. Only the last departure wakes the signaller, since each wake-up may preempt one of
 * the threads that it is waiting for.
 *
 * Unlike glibc's, the wait is bounded, and is not repeated for waiters that have been stopped or
 * lost in a fork. No wake-up depends on it. */
static void pace_signal(struct condvar *condvar)
{
    for (struct deadline limit = {0};;) {
        uint32_t present = load_acquire(&condvar->present);
        struct view older, younger;
        view_both(condvar, &older, &younger);
        uint32_t members = older.group.unsignalled, stalled = load_relaxed(&condvar->stalled);
        if (older.group.closed || !members || present % COUNT_LIMIT < members)
            return;
        uint32_t lagging = present % COUNT_LIMIT - members;
        if (lagging > stalled && !limit.at.tv_sec)
            limit = deadline_in(LONGEST_PACING_NS);
        if (lagging <= stalled ||
            !await_departures(condvar, lagging - stalled, present, older, &limit)) {
            if (lagging != stalled)
                store_relaxed(&condvar->stalled, lagging);
            return;
        }
    }
}

static void send_signal(struct condvar *condvar)
{
    while (has_waiters(condvar)) {
        struct view older, younger;
        view_both(condvar, &older, &younger);
        union condvar_group next = older.group;
        if (!next.unsignalled)
            return;
        bool is_last = --next.unsignalled == 0;
        next.permits++;
        next.has_permits = next.closed = true;
        if (change(&older, is_last ? released(next) : next)) {
            wake_members(older, is_last ? FUTEX_ALL : 1);
            return;
        }
    }
}

void condvar_signal(struct condvar *condvar)
{
    if (!has_waiters(condvar))
        return;
    if (condvar_paces_signals)
        pace_signal(condvar);
    send_signal(condvar);
}

void condvar_abandon(const struct condvar_wait *wait)
{
    if (!withdraw(wait))
        send_signal(wait->condvar);
    depart(wait->condvar);
}

/* Returns false if the group is empty, or if another thread has released it. */
static bool release(struct view *view)
{
    for (uint32_t round = view->group.round; view->group.round == round && view->group.unsignalled;)
        if (change(view, released(view->group)))
            return true;
    return false;
}

void condvar_broadcast(struct condvar *condvar)
{
    if (!has_waiters(condvar))
        return;
    struct view older, younger;
    view_both(condvar, &older, &younger);
    bool released_older = release(&older);
    bool released_younger = release(&younger);
    if (released_older)
        wake_members(older, FUTEX_ALL);
    if (released_younger)
        wake_members(younger, FUTEX_ALL);
}

void condvar_destroy(struct condvar *condvar)
{
    if (!(load_acquire(&condvar->present) % COUNT_LIMIT))
        return;
    for (uint32_t present; (present = fetch_or(&condvar->present, DESTROYING)) % COUNT_LIMIT;)
        futex_sleep(&condvar->present, present | DESTROYING, NULL);
}
