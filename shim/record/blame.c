/* `waiting` gives the total of all declared waits, finished or not, at any moment and in one load.
 * Its low bits count the waiters. Above them, in units of 16 ns and wrapping round, each waiter
 * subtracts the time when it begins, and adds the time when it ends. `charged` is that total as of
 * the last time that anyone took the difference.
 *
 * A hold that is long, or whose stack is known, is charged exactly: with all the waiting during it.
 * The time that a waiter then takes to wake up falls to the same holder, `last_charge`. What is
 * left is the waiting behind a run of short holds. Those are sampled in proportion to their length,
 * and each sample takes all that is left, as an estimate.
 *
 * If other processes hold the lock too, what is left may be theirs. Then a hold is charged only
 * with the waiting during it. */
#include "shim/record/blame.h"

#include "shim/record/store/charges.h"

enum { UNIT_NS = 16, LEAST_SAMPLE_NS = 50 * MICROSECOND };
enum { NAMED_HOLD_NS = 100 * MICROSECOND };

static uint64_t stamp(uint64_t ns)
{
    return ns / UNIT_NS << WAITER_BITS;
}

static uint64_t waiters_in(uint64_t waiting)
{
    return waiting % (1 << WAITER_BITS);
}

static uint64_t take_uncharged(struct lock_record *record, uint64_t now)
{
    uint64_t charged = load_acquire(&record->charged), total;
    do {
        uint64_t waiting = load_acquire(&record->waiting);
        total = waiting + waiters_in(waiting) * (stamp(now) - 1);
        if ((int64_t)(total - charged) <= 0) /* another thread's `now` was later */
            return 0;
    } while (!cas_update(&record->charged, &charged, total));
    return ((total - charged) >> WAITER_BITS) * UNIT_NS;
}

static void forget_last_charge(struct lock_record *record)
{
    if (load_relaxed(&record->last_charge))
        store_relaxed(&record->last_charge, 0);
}

void blame_wait_begins(entry_ref whole, uint64_t began, bool late)
{
    if (late)
        forget_last_charge(record_at(whole));
    fetch_add(&record_at(whole)->waiting, 1 - stamp(began));
}

void blame_wait_ends(entry_ref whole, uint64_t began, uint64_t now, bool taken)
{
    struct lock_record *record = record_at(whole);
    if (!taken)
        fetch_add(&record->gave_up, 1);
    fetch_add(&record->waiting, stamp(now) - 1);
    entry_ref last = load_acquire(&record->last_charge);
    if (taken && last && !load_relaxed(&record->has_outside_holders) &&
        load_relaxed(&record->charged_at) >= began)
        charge_add(last, 0, take_uncharged(record, now), false);
}

void blame_unattributed(entry_ref whole, uint64_t ns)
{
    fetch_add(&record_at(whole)->unattributed_ns, ns);
}

void blame_holders_are_outside(entry_ref whole)
{
    store_relaxed(&record_at(whole)->has_outside_holders, true);
}

bool blame_is_exact(const struct ended_hold *hold)
{
    struct lock_record *record = record_at(hold->whole);
    if (hold->stack || hold->ns >= LONG_HOLD_NS)
        return true;
    forget_last_charge(record);
    if (load_relaxed(&record->gave_up))
        store_relaxed(&record->gave_up, 0);
    return false;
}

static uint64_t pack_holder(uint32_t tid, entry_ref stack, enum role role)
{
    return (uint64_t)tid << 32 | stack << 2 | role;
}

struct holder blame_long_holder(entry_ref whole, uint64_t began)
{
    const struct lock_record *record = record_at(whole);
    uint64_t packed =
        load_acquire(&record->long_hold_end) >= began ? load_relaxed(&record->long_holder) : 0;
    return (struct holder){(uint32_t)(packed >> 32), (uint32_t)packed >> 2, packed % 4, false};
}

/* Returns the stack's entry. */
static entry_ref charge_stack(const struct release *release, const struct stack *stack,
                              enum role role)
{
    uint64_t worth_ns = worth_of(release->part) + release->wait_ns;
    entry_ref entry = stack_entry_for(stack, worth_ns);
    entry_ref charge = charge_entry_for(release->part, entry, role, worth_ns);
    charge_add(charge, 1, release->wait_ns, release->estimated);
    if (!release->estimated)
        store_release(&record_at(release->whole)->last_charge, charge);
    return entry;
}

struct release blame_exactly(const struct ended_hold *hold)
{
    struct lock_record *record = record_at(hold->whole);
    uint64_t now = clock_ns(), all = take_uncharged(record, now);
    uint64_t waiters = waiters_in(load_relaxed(&record->waiting)) + swap(&record->gave_up, 0);
    /* Unless the hold before was charged too, some of it may belong to others. */
    bool limited =
        (!load_relaxed(&record->last_charge) || load_relaxed(&record->has_outside_holders)) &&
        all > waiters * hold->ns;
    struct release release = {limited ? waiters * hold->ns : all, hold->whole, hold->part, false};
    if (limited)
        blame_unattributed(hold->whole, all - release.wait_ns);
    store_relaxed(&record->charged_at, now);
    forget_last_charge(record);
    entry_ref stack = hold->stack ? charge_stack(&release, hold->stack, ROLE_LOCKER) : 0;
    if (hold->ns >= NAMED_HOLD_NS) {
        store_relaxed(&record->long_holder, pack_holder(hold->tid, stack, ROLE_LOCKER));
        store_release(&record->long_hold_end, now);
    }
    return hold->stack ? (struct release){0} : release;
}

struct release blame_sample(const struct ended_hold *hold, uint64_t sample_ns)
{
    struct lock_record *record = record_at(hold->whole);
    uint64_t fresh = take_uncharged(record, clock_ns());
    if (fresh)
        blame_unattributed(hold->whole, fresh);
    if (load_relaxed(&record->unattributed_ns) < LEAST_SAMPLE_NS)
        return (struct release){0};
    struct release release = {swap(&record->unattributed_ns, 0), hold->whole, hold->part, true};
    if (load_relaxed(&record->has_outside_holders)) {
        uint64_t most = waiters_in(load_relaxed(&record->waiting)) * sample_ns;
        release.wait_ns = release.wait_ns < most ? release.wait_ns : most;
    }
    if (!hold->stack || !release.wait_ns)
        return release;
    charge_stack(&release, hold->stack, ROLE_LOCKER);
    return (struct release){0};
}

void blame_unlocker(const struct release *release, uint32_t tid, const struct stack *stack)
{
    entry_ref entry = charge_stack(release, stack, ROLE_UNLOCKER);
    if (!release->estimated)
        cas(&record_at(release->whole)->long_holder, pack_holder(tid, 0, ROLE_LOCKER),
            pack_holder(tid, entry, ROLE_UNLOCKER));
}
