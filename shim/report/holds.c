/* Counts acquisitions, times holds, and charges holders with the waiting that they cause. */
#include "shim/report/holds.h"

#include "shim/report/counters.h"
#include "shim/report/observe.h"

/* After this many, holds that are shorter than this are timed ever more rarely. */
enum { HOLDS_ALL_TIMED = 128, HOLD_WORTH_TIMING_NS = 4 * MICROSECOND, MAX_HOLD_PERIOD = 1023 };

/* At most one unlock of a mutex is unwound in this long. The one that ends the interval answers for
 * all of it, so the chance of being charged follows the length of the hold. The interval grows by
 * as much again after each step's samples. */
enum { BLAME_TICKS = 1 << 15, BLAMES_A_STEP = 32, MOST_BLAME_STEPS = 15 };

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

/* The waiting so far that no holder has answered for. Holders only. */
static uint64_t take_unblamed(struct row *row, uint64_t now)
{
    uint64_t total = owed_until(load_relaxed(&row->owed), now);
    /* A waiter that gave up may have read the clock before the last holder did. */
    if ((int64_t)(total - row->owed_blamed) < 0)
        return 0;
    uint64_t ns = owed_ns(total - row->owed_blamed);
    row->owed_blamed = total;
    return ns;
}

void holds_settle(struct row *row, uint64_t now)
{
    uint32_t last_holder = load_relaxed(&row->last_holder);
    if (last_holder)
        fetch_add(&((struct charge *)((char *)records + last_holder))->wait_ns,
                  take_unblamed(row, now));
}

/* Another CPU's counter may be far from ours, so a tick that is too distant has passed. */
static bool is_time_to_blame(const struct row *row, uint64_t tick)
{
    return load_relaxed(&row->blame_tick) - tick > (MOST_BLAME_STEPS + UINT64_C(1)) * BLAME_TICKS;
}

void holds_remind(struct row *row)
{
    enum lookout lookout = is_time_to_blame(row, cpu_ticks()) ? WAITER_SAW_IT : WAITER_LOOKS;
    if (load_relaxed(&row->lookout) != lookout)
        store_relaxed(&row->lookout, lookout);
}

/* Whether this unlock is the one to end the interval. */
static bool takes_blame(struct row *row, bool watched)
{
    enum lookout lookout = load_relaxed(&row->lookout);
    if (lookout == WAITER_SAW_IT)
        store_relaxed(&row->lookout, WAITER_LOOKS);
    uint64_t tick = cpu_ticks(), steps = row->times_blamed / BLAMES_A_STEP;
    if (!is_time_to_blame(row, tick))
        return false;
    /* Then it came this way by its number, not by its length. It only checks on the waiter, which
     * may have lost its CPU. */
    bool by_number = watched && lookout == WAITER_LOOKS;
    if (by_number && tick - load_relaxed(&row->blame_tick) < BLAME_TICKS)
        return false;
    if (by_number)
        store_relaxed(&row->lookout, HOLDERS_LOOK);
    store_relaxed(&row->blame_tick, tick + (steps + 1) * BLAME_TICKS);
    row->times_blamed += !by_number && steps < MOST_BLAME_STEPS;
    return !by_number;
}

static void recall_lock_call(struct blame *blame, const void *mutex)
{
    size_t i = hash_mutex(mutex, CALL_BITS);
    if (observer.call_mutexes[i] == (uint32_t)(uintptr_t)mutex) {
        blame->lock_site = observer.call_sites[i];
        blame->lock_stack = (uint32_t)observer.call_stacks[i];
    }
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
    uintptr_t site = lane->address == (uintptr_t)mutex ? lane->site : 0;
    lane->site = 0;
    uint64_t began = load_relaxed(&row->hold_began);
    bool known_long = unlikely(began) && end_timed_hold(row, began) >= HOLD_WORTH_TIMING_NS;
    if (!owed_waiters(load_relaxed(&row->owed)))
        return;
    lane->unblamed++;
    if (!takes_blame(row, watched && !known_long))
        return;
    *blame = (struct blame){row, lane->unblamed, take_unblamed(row, clock_ns()), site, lane->stack};
    if (!site)
        recall_lock_call(blame, mutex);
    lane->unblamed = 0;
}

void observe_blame(const struct blame *blame, struct caller caller)
{
    /* A function that ends by jumping to unlock has already left the stack. Its lock call was made
     * deeper down, and still names it. */
    bool jumped = blame->lock_site && (int32_t)(blame->lock_stack - (uint32_t)caller.stack) < 0 &&
                  !caller_called_us(caller);
    struct charge *charge =
        observer_charge(blame->row, HOLDER, caller, jumped ? blame->lock_site : 0);
    fetch_add(&charge->count, blame->count);
    fetch_add(&charge->wait_ns, blame->wait_ns);
    store_relaxed(&blame->row->last_holder, (uint32_t)((char *)charge - (char *)records));
}
