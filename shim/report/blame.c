#include "shim/report/blame.h"

/* At most one unlock of a mutex is unwound in this long. The one that ends the interval answers for
 * all of it, so the chance of being charged follows the length of the hold. The interval grows by
 * as much again after each step's samples. */
enum { BLAME_TICKS = 1 << 15, BLAMES_A_STEP = 32, MOST_BLAME_STEPS = 15 };

/* The waiting so far that no holder has answered for. */
static uint64_t take_unblamed(struct row *row, uint64_t now)
{
    uint64_t blamed = load_acquire(&row->owed_blamed);
    uint64_t total = owed_until(load_relaxed(&row->owed), now);
    /* Another thread may have read the clock later, and come here first. */
    if ((int64_t)(total - blamed) < 0 || !cas(&row->owed_blamed, blamed, total))
        return 0;
    return owed_ns(total - blamed);
}

void blame_settle(struct row *row, uint64_t now)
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

void blame_remind(struct row *row)
{
    enum lookout lookout = is_time_to_blame(row, cpu_ticks()) ? WAITER_SAW_IT : WAITER_LOOKS;
    if (load_relaxed(&row->lookout) != lookout)
        store_relaxed(&row->lookout, lookout);
}

/* Two threads may do this at once, which costs one more sample. */
static void begin_interval(struct row *row, uint64_t tick)
{
    uint32_t times = load_relaxed(&row->times_blamed);
    uint64_t steps = times / BLAMES_A_STEP;
    store_relaxed(&row->blame_tick, tick + (steps + 1) * BLAME_TICKS);
    store_relaxed(&row->times_blamed, times + (steps < MOST_BLAME_STEPS));
}

static struct blame take_blame(struct row *row, struct lane *lane, const void *mutex)
{
    struct blame blame = {row, lane->unblamed, take_unblamed(row, clock_ns()), 0, 0};
    size_t call = hash_mutex(mutex, CALL_BITS);
    if (lane->address == (uintptr_t)mutex && lane->site) {
        blame.lock_site = lane->site;
        blame.lock_stack = lane->stack;
    } else if (observer.call_mutexes[call] == (uint32_t)(uintptr_t)mutex) {
        blame.lock_site = observer.call_sites[call];
        blame.lock_stack = (uint32_t)observer.call_stacks[call];
    }
    lane->unblamed = 0;
    return blame;
}

void blame_if_due(struct blame *blame, struct row *row, struct lane *lane, const void *mutex,
                  bool watched)
{
    enum lookout lookout = load_relaxed(&row->lookout);
    if (lookout == WAITER_SAW_IT)
        store_relaxed(&row->lookout, WAITER_LOOKS);
    lane->unblamed++;
    uint64_t tick = cpu_ticks();
    if (!is_time_to_blame(row, tick))
        return;
    /* Then it came this way by its number, not by its length. It only checks on the waiter, which
     * may have lost its CPU. */
    bool by_number = watched && lookout == WAITER_LOOKS;
    if (by_number && tick - load_relaxed(&row->blame_tick) < BLAME_TICKS)
        return;
    begin_interval(row, tick);
    if (by_number)
        store_relaxed(&row->lookout, HOLDERS_LOOK);
    else
        *blame = take_blame(row, lane, mutex);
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

void observe_released_unwatched(const void *mutex, struct row *row, struct lane *lane,
                                struct caller caller)
{
    struct blame blame = {0};
    uint64_t tick = cpu_ticks();
    lane->unblamed++;
    if (unlikely(is_time_to_blame(row, tick))) {
        begin_interval(row, tick);
        blame = take_blame(row, lane, mutex);
    }
    lane->site = 0;
    observe_released(&blame, caller);
}
