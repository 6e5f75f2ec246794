/* Counts acquisitions, and times holds. */
#include "shim/report/blame.h"
#include "shim/report/counters.h"
#include "shim/report/observe.h"

/* After this many, holds that are shorter than this are timed ever more rarely. */
enum { HOLDS_ALL_TIMED = 128, HOLD_WORTH_TIMING_NS = 4 * MICROSECOND, MAX_HOLD_PERIOD = 1023 };

static void begin_timed_hold(struct row *row, struct lane *lane)
{
    observer_flush_acquisitions(lane, row);
    row->hold_weight = row->hold_period + 1;
    /* Random, so that no rhythm of the program's is missed. */
    lane->hold_countdown =
        (uint32_t)(cpu_ticks() * 0x9e3779b97f4a7c15u >> 32) % (2 * row->hold_period + 1);
    store_relaxed(&row->hold_began, clock_ns());
}

/* Returns its length. */
__attribute__((noinline)) static uint64_t end_timed_hold(struct row *row, uint64_t began)
{
    uint64_t now = clock_ns(), ns = now - began;
    if (ns < HOLD_WORTH_TIMING_NS) { /* reading the clock can take longer than the hold did */
        uint64_t reading = clock_ns() - now;
        ns -= reading < ns ? reading : ns;
    }
    store_relaxed(&row->hold_began, 0);
    /* A heavy sample that falls on a rare long hold must not claim more time than has passed. */
    uint64_t total = load_relaxed(&row->hold_ns) + ns * row->hold_weight;
    uint64_t passed = now - records->process.started_ns;
    store_relaxed(&row->hold_ns, total < passed ? total : passed);
    raise_to(&row->hold_max_ns, ns);
    if (ns >= HOLD_WORTH_TIMING_NS)
        row->hold_period /= 2;
    else if (row->hold_period < MAX_HOLD_PERIOD && load_relaxed(&row->acquired) > HOLDS_ALL_TIMED)
        row->hold_period += row->hold_period / 8 + 1;
    return ns;
}

static void count_on_row(const void *mutex, struct tally *tally, struct caller caller)
{
    struct row *row = tally_row_in(load_acquire(&tally->row), mutex);
    if (!row && !(row = tally_count(mutex, tally)))
        return;
    cpu_current(); /* brings cpu_recent up to date */
    if (!row->adopted || !load_relaxed(&row->acquired)) {
        if (!row->adopted)
            tally_adopt(row, tally);
        /* The last holder left no mark. If we waited for it, it was another thread. */
        store_relaxed(&tally->count, holder_mark() ^ (load_relaxed(&row->contended) > 0));
    }
    struct lane spare = {0}, *lane = observer_lane(row);
    *lane_hint(mutex) = (row - records->rows) % LANES;
    if (lane) { /* which knows the later calls, so this one must not be taken for them */
        observer.call_mutexes[hash_mutex(mutex, CALL_BITS)] = 0;
    } else { /* it is timed as often as if it had been counting down */
        spare.hold_countdown = (uint32_t)(load_relaxed(&row->acquired) % (row->hold_period + 1));
        lane = &spare;
    }
    count_in_lane(lane, tally, caller);
    if (!lane->hold_countdown--)
        begin_timed_hold(row, lane);
    observer_flush_acquisitions(&spare, row);
}

void observe_acquired_slowly(const void *mutex, struct tally *tally, struct caller caller)
{
    if (!observer_join())
        return;
    observer_note_call(mutex, caller);
    if (likely(observer.count))
        cpu_add_alone(observer.count, 1);
    else
        counter_add_shared();
    if (tally)
        count_on_row(mutex, tally, caller);
}

void observe_releasing_slowly(struct blame *blame, const void *mutex, struct tally *tally,
                              bool watched)
{
    uint32_t word = load_acquire(&tally->row);
    struct row *row = observer_join() ? tally_row_in(word, mutex) : NULL;
    if (unlikely(!row))
        return;
    if (!row->adopted)
        tally_catch_up(row, tally);
    struct lane spare = {0}, *lane = observer.lanes ? &observer.lanes[word % LANES] : &spare;
    uint64_t began = load_relaxed(&row->hold_began);
    bool known_long = unlikely(began) && end_timed_hold(row, began) >= HOLD_WORTH_TIMING_NS;
    if (owed_waiters(load_relaxed(&row->owed)))
        blame_if_due(blame, row, lane, mutex, watched && !known_long);
    lane->site = 0;
}
