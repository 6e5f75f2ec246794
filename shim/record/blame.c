/* A waiter that is about to sleep, or has spun for long, marks the lock. The unlock that finds the
 * mark clears it, and is charged with all the waiting since the mark was set. So every long hold
 * that delays a thread is measured, and an unlock is slow only if a wait has lasted. Among
 * overlapping readers, the last to leave is charged.
 *
 * Between marks, the lock is free or has a series of brief holds, whose length samples estimate.
 * The record's `held_ns` sums the marked holds and those estimates. A waiter subtracts the growth
 * of `held_ns` from its wait to find how long the lock was free.
 *
 * The remaining waiting is behind brief holds, and includes every brief wait. Each sample gives its
 * stack a weight, and shim/format/print_stacks.c divides that waiting by weight.
 *
 * One load of the record's `waiting` gives the total time of all lasting waits, finished or not.
 * Its low bits count the current waiters. Its high bits are a wrapping sum in units of 256 ns, from
 * which each waiter subtracts its start time and to which it adds its end time. The total is that
 * sum plus the number of waiters times the current time. */
#include "shim/record/blame.h"

#include "shim/record/samples.h"
#include "shim/record/tag.h"
#include "shim/record/thread_state.h"

enum { UNIT_NS = 256, WAITER_BITS = 20 };

/* A waiter whose first callback comes later than this was descheduled, so no holder is charged for
 * that time. */
enum { DESCHEDULED_NS = 50 * MICROSECOND };

/* Samples have a weight for this long after a brief wait. */
enum { RECENT_NS = 10 * MILLISECOND };

static uint64_t stamp(uint64_t ns)
{
    return ns / UNIT_NS << WAITER_BITS;
}

static uint64_t waiters_of(const struct lock_record *record)
{
    return load_relaxed(&record->waiting) % (1 << WAITER_BITS);
}

static uint64_t waiting_at(const struct lock_record *record, uint64_t now)
{
    uint64_t waiting = load_acquire(&record->waiting);
    return waiting + waiting % (1 << WAITER_BITS) * (stamp(now) - 1);
}

/* Another thread's reading of the clock may be later than this one's. */
static uint64_t since(uint64_t then, uint64_t now)
{
    return now > then ? now - then : 0;
}

/* NULL for a lock that shares the overflow record, and so cannot be marked. */
static struct tag *tag_to_mark(const struct wait *wait)
{
    return wait->record == overflow_record ? NULL : tag_of(wait->lock);
}

static bool is_marked(const struct tag *tag)
{
    return tag && load_acquire(&tag->record) & TAG_MARKED;
}

void blame_mark(const struct wait *wait, uint64_t now)
{
    struct lock_record *record = record_at(wait->record);
    struct tag *tag = tag_to_mark(wait);
    if (!tag || is_marked(tag))
        return;
    store_relaxed(&record->marked_at, now);
    store_relaxed(&record->waiting_at_mark, waiting_at(record, now));
    fetch_or(&tag->record, TAG_MARKED);
}

static uint64_t held_ns_at(const struct lock_record *record, bool marked, uint64_t now)
{
    return load_relaxed(&record->held_ns) +
           (marked ? since(load_relaxed(&record->marked_at), now) : 0);
}

void blame_wait_lasts(struct wait *wait, uint64_t now)
{
    struct lock_record *record = record_at(wait->record);
    wait->lasting_since = now - wait->began > DESCHEDULED_NS ? now : wait->began;
    blame_mark(wait, wait->lasting_since);
    fetch_add(&record->waiting, 1 - stamp(wait->lasting_since));
    wait->held_before = held_ns_at(record, true, wait->lasting_since);
}

/* If a thread acquires the lock exclusively and finds it marked, no unlock has seen that mark. An
 * unlock in another process does not see it either. In both cases the mark must be cleared, or the
 * next holder would be charged for it. */
static bool leaves_stale_mark(const struct wait *wait, enum wait_outcome outcome)
{
    bool is_shared = wait->lock.attributes & LOCK_SHARED;
    if (outcome == WAIT_ACQUIRED)
        return !wait->lock.reading || is_shared;
    return is_shared && !waiters_of(record_at(wait->record)) &&
           !thread_holding(wait->lock.address, false);
}

/* A stale mark was usually set while the lock passed from one thread to the next, so the lock was
 * free. But a shared lock's holder may have been in another process, and overlapping readers may
 * each have thought that another was the last. For such locks, the time counts as held. */
static void clear_stale_mark(const struct wait *wait, struct tag *tag, uint64_t now)
{
    struct lock_record *record = record_at(wait->record);
    uint64_t ns = since(load_relaxed(&record->marked_at), now);
    fetch_and(&tag->record, ~(uint32_t)TAG_MARKED);
    if (wait->lock.attributes & LOCK_SHARED || wait->lock.type > TYPE_ADAPTIVE)
        fetch_add(&record->held_ns, ns);
    if (wait->lock.attributes & LOCK_SHARED && ns > DESCHEDULED_NS)
        store_relaxed(&record->entry.has_outside_holders, true);
}

int64_t blame_wait_ends(const struct wait *wait, enum wait_outcome outcome, uint64_t now)
{
    struct lock_record *record = record_at(wait->record);
    fetch_add(&record->waiting, stamp(now) - 1);
    struct tag *tag = outcome == WAIT_ABANDONED ? NULL : tag_to_mark(wait);
    if (!tag)
        return 0;
    if (is_marked(tag) && leaves_stale_mark(wait, outcome))
        clear_stale_mark(wait, tag, now);
    int64_t held_ns = (int64_t)(held_ns_at(record, is_marked(tag), now) - wait->held_before);
    if (outcome == WAIT_ACQUIRED && waiters_of(record))
        blame_mark(wait, now);
    /* A spin lock has no free time: its waiters see a release at once, and glibc's loop makes no
     * callback from which they could mark the lock again. */
    return wait->lock.type == TYPE_SPINLOCK ? 0 : (int64_t)(now - wait->began) - held_ns;
}

void blame_marked_hold(struct recorded_lock lock, struct release *release)
{
    struct lock_record *record = record_at(release->record);
    uint64_t marked_ns = since(load_relaxed(&record->marked_at), release->ended);
    int64_t waiting =
        (int64_t)(waiting_at(record, release->ended) - load_relaxed(&record->waiting_at_mark));
    release->hold_ns = release->sample ? since(release->sample->began, release->ended) : marked_ns;
    release->is_marked = true;
    if (!(fetch_and(&tag_of(lock)->record, ~(uint32_t)TAG_MARKED) & TAG_MARKED))
        return;
    release->caused_ns = waiting > 0 ? ((uint64_t)waiting >> WAITER_BITS) * UNIT_NS : 0;
    if (release->hold_ns < marked_ns && !lock.reading) { /* the mark is older than the hold */
        release->caused_ns =
            (uint64_t)((double)release->caused_ns * (double)release->hold_ns / (double)marked_ns);
        marked_ns = release->hold_ns;
    }
    fetch_add(&record->held_ns, marked_ns);
    if (load_relaxed(&record->entry.holder))
        store_relaxed(&record->entry.holder, 0);
}

/* The estimate is capped at the time over which the calls were made, in case the sampled hold was
 * preempted. */
uint64_t blame_estimated_hold_ns(const struct release *release)
{
    if (release->is_marked)
        return release->hold_ns;
    uint64_t others_ns = release->hold_ns * (release->sample->calls - 1);
    return release->hold_ns +
           (others_ns < release->sample->calls_ns ? others_ns : release->sample->calls_ns);
}

void blame_sampled_hold(struct recorded_lock lock, struct release *release)
{
    struct lock_record *record = record_at(release->record);
    release->hold_ns = since(release->sample->began, release->ended);
    if (record_is_marked(lock)) /* a reader that is not the last */
        return;
    uint64_t waiters = waiters_of(record), ns = blame_estimated_hold_ns(release);
    if (waiters)
        fetch_add(&record->held_ns, ns);
    if (waiters && release->sample->calls == 1)
        release->caused_ns = waiters * ns;
    else if (waiters || release->ended < load_relaxed(&record->brief_wait_at) + RECENT_NS)
        release->weight = (waiters + 1) * ns;
}

void blame_set_long_holder(const struct release *release, uint32_t tid, entry_ref charge)
{
    const struct charge_entry *entry = charge ? entry_at(charge) : &(struct charge_entry){0};
    struct lock_record *record = record_at(release->record);
    store_relaxed(&record->long_holder,
                  holder_pack((struct holder){tid, entry->stack, entry->role, false}));
    store_release(&record->long_hold_end, release->ended);
}

struct holder blame_long_holder(const struct wait *wait)
{
    const struct lock_record *record = record_at(wait->record);
    return holder_unpack(load_acquire(&record->long_hold_end) >= wait->began
                             ? load_relaxed(&record->long_holder)
                             : 0);
}
