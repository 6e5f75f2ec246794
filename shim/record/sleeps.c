#include "shim/record/sleeps.h"

#include "shim/record/hash.h"
#include "shim/record/in_progress.h"
#include "shim/record/process.h"
#include "shim/record/store/charges.h"
#include "shim/record/store/publish.h"
#include "shim/record/store/timeline.h"

#include <string.h>

/* A call site's stack is taken again after this long. If the site is in a wrapper with many
 * callers, an older stack could belong to another caller. */
enum { STACK_LIFE_NS = 200 * MICROSECOND };

/* Past this many entries, only an address in static storage gets its own entry. Other sleeps are
 * summed by stack. This bounds the cost of a runtime that uses a new address for each sleep. */
enum { ENTRIES_WITH_ADDRESSES = 4096 };

/* Condition and semaphore sleeps cause a publish only once their entry has this many, so that a
 * mostly idle process creates no live file. */
enum { SLEEPS_BEFORE_PUBLISHING = 1000 };

/* A listed sleep must publish when it ends, which is costly. So a thread lists another thread's
 * sleep only once it has lasted this long. */
enum { LISTED_AFTER_NS = 100 * MILLISECOND };

enum { BUCKET_BITS = 12, WAKE_BITS = 8 };

static struct {
    _Atomic entry_ref buckets[1 << BUCKET_BITS];
    /* The last wake-up of each address, indexed by its hash. The fields are not updated atomically
     * as a set, but a torn read can only charge the wrong waker. */
    struct wake {
        _Alignas(CACHE_LINE) const void *_Atomic address;
        _Atomic uint64_t at;
        _Atomic entry_ref stack;
        _Atomic bool only_one, has_own_stack;
        /* The address last slept on, the thread that slept, the futex value that it expected, and
         * the value that the previous thread expected. A torn read can only miscount some
         * evidence. */
        const void *_Atomic slept_on;
        _Atomic uint32_t sleeper, value, earlier_value;
    } wakes[1 << WAKE_BITS];
} tables LARGE;

static _Atomic uint32_t entries;
static _Atomic bool tables_used;

void sleeps_reset(void)
{
    store_relaxed(&entries, 0);
    if (swap(&tables_used, false))
        memset(&tables, 0, sizeof tables);
}

static struct wake *wake_of(const void *address)
{
    return &tables.wakes[hash_mix(0, (uintptr_t)address) >> (64 - WAKE_BITS)];
}

static _Atomic entry_ref *bucket_of_sleep(const void *address, entry_ref stack)
{
    return &tables.buckets[hash_mix(stack, (uintptr_t)address) >> (64 - BUCKET_BITS)];
}

static entry_ref find_entry(enum sleep_kind kind, const void *address, entry_ref stack)
{
    const struct sleep_entry *entry;
    for (entry_ref ref = load_acquire(bucket_of_sleep(address, stack)); ref; ref = entry->next) {
        entry = entry_at(ref);
        if (entry->address == (uintptr_t)address && entry->stack == stack && entry->kind == kind)
            return ref;
    }
    return 0;
}

/* Two threads that race may add duplicate entries, which the reader sums. */
static entry_ref need_entry(enum sleep_kind kind, const void *address, entry_ref stack)
{
    entry_ref ref = find_entry(kind, address, stack);
    place where = ref || !address ? 0 : stacks_place_of((uintptr_t)address);
    if (!ref && address && !where && load_relaxed(&entries) >= ENTRIES_WITH_ADDRESSES)
        ref = find_entry(kind, address = NULL, stack);
    if (ref || !(ref = entry_add(ENTRY_SLEEP, sizeof(struct sleep_entry), stack ? 0 : UINT64_MAX)))
        return ref;
    fetch_add(&entries, 1);
    module_entry_need(where);
    struct sleep_entry *entry = entry_at(ref);
    entry->address = (uintptr_t)address;
    entry->where = where;
    entry->stack = stack;
    entry->kind = kind;
    entry_push(bucket_of_sleep(address, stack), ref, &entry->next);
    return ref;
}

/* Sets `*found` to the caller's site, and takes a new stack for it if one is due. Returns whether
 * it took one. */
static bool refresh_site(struct thread_state *self, struct sleep_site **found, struct caller caller,
                         uint64_t now)
{
    uint32_t key = site_key(caller);
    struct sleep_site *site = *found = &self->sleeps.sites[key >> (32 - SLEEP_SITE_BITS)];
    bool is_known = site->key == key;
    if (is_known && now - site->stack_taken_at < STACK_LIFE_NS)
        return false;
    bool affordable = samples_afford_stack(&self->samples, now);
    if (is_known && !affordable)
        return false;
    if (!load_relaxed(&tables_used))
        store_relaxed(&tables_used, true);
    /* A new site gets a stack regardless of the rate limit. The call site alone would be useless,
     * since it is inside the lock's implementation. */
    struct stack stack;
    stack_capture(&stack, caller, &self->samples.readable);
    entry_ref ref = stack_entry_for(&stack, 0);
    if (!is_known || ref != site->stack)
        *site = (struct sleep_site){key, ref, .value = site->value};
    site->stack_taken_at = now;
    return true;
}

static void remember_sleep(struct thread_sleeps *sleeps, const void *address, entry_ref entry)
{
    struct recent_sleep *recent = sleeps->recent;
    while (recent < sleeps->recent + RECENT_SLEEPS && recent->address != address)
        recent++;
    if (recent == sleeps->recent + RECENT_SLEEPS)
        recent = &sleeps->recent[sleeps->next_recent++ % RECENT_SLEEPS];
    *recent = (struct recent_sleep){address, entry};
}

/* Stores this sleep's futex value. Returns the value that the last other thread to sleep on
 * `address` expected, or `value` if there was none. */
static uint32_t exchange_values(const struct thread_state *self, const void *address,
                                uint32_t value)
{
    struct wake *wake = wake_of(address);
    if (load_relaxed(&wake->slept_on) != address)
        store_relaxed(&wake->earlier_value, value);
    else if (load_relaxed(&wake->sleeper) != self->tid)
        store_relaxed(&wake->earlier_value, load_relaxed(&wake->value));
    store_relaxed(&wake->slept_on, address);
    store_relaxed(&wake->sleeper, self->tid);
    store_relaxed(&wake->value, value);
    return load_relaxed(&wake->earlier_value);
}

/* Guesses from the expected values whether a futex is a lock. A held lock's word has one of a few
 * nonzero values, which all its waiters share. By contrast, an empty queue's word is zero, an event
 * counter only rises, and threads that run in rotation each wait for a different value. */
static bool is_lock_value(uint32_t value, uint32_t own_last, uint32_t others_last)
{
    return value &&
           (value < own_last || (value == others_last && (!own_last || value == own_last)));
}

struct sleep record_sleep_begin(enum sleep_kind kind, const void *address, uint32_t value,
                                struct caller caller)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return (struct sleep){0};
    struct sleep_site *site;
    struct sleep sleep = {address, .began = clock_ns()};
    sleep.has_own_stack = refresh_site(self, &site, caller, sleep.began);
    sleep.repeats_value = kind == SLEEP_ON_FUTEX &&
                          is_lock_value(value, site->value, exchange_values(self, address, value));
    if (!site->entry || site->address != address)
        site->entry = need_entry(kind, kind == SLEEP_ON_FUTEX ? address : NULL, site->stack);
    site->address = address;
    site->value = value;
    sleep.entry = site->entry ? site->entry : need_entry(kind, NULL, 0);
    store_relaxed(&self->sleeps.began, sleep.began);
    store_release(&self->sleeps.entry, sleep.entry);
    if (kind == SLEEP_ON_FUTEX && sleep.has_own_stack && publish_rate_allows(sleep.began, 0)) {
        process_refresh_soon();
        publish();
    }
    thread_leave(self);
    return sleep;
}

void record_wake(const void *address, bool only_one, struct caller caller)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    for (int i = 0; i < RECENT_SLEEPS; i++) {
        struct recent_sleep *recent = &self->sleeps.recent[i];
        if (recent->address == address && recent->entry) {
            fetch_add(&((struct sleep_entry *)entry_at(recent->entry))->passed_on, 1);
            entry_changed(recent->entry);
            recent->address = NULL;
        }
    }
    struct sleep_site *site;
    struct wake *wake = wake_of(address);
    uint64_t now = clock_ns();
    store_relaxed(&wake->has_own_stack, refresh_site(self, &site, caller, now));
    store_relaxed(&wake->stack, site->stack);
    store_relaxed(&wake->only_one, only_one);
    store_relaxed(&wake->address, address);
    store_release(&wake->at, now);
    thread_leave(self);
}

/* The waker is charged up to its wake-up call. The rest is scheduling delay, and counts as free. */
static void charge_waker(const struct sleep *sleep, uint64_t now)
{
    struct sleep_entry *entry = entry_at(sleep->entry);
    const struct wake *wake = wake_of(sleep->address);
    uint64_t at = load_acquire(&wake->at);
    if (load_relaxed(&wake->address) != sleep->address || at < sleep->began || at > now)
        return;
    add_unless_zero(&entry->woken_alone, load_relaxed(&wake->only_one));
    fetch_add(&entry->free_wait_ns, now - at);
    entry_ref charge = charge_entry_for(sleep->entry, load_relaxed(&wake->stack), ROLE_UNLOCKER,
                                        load_relaxed(&entry->wait_ns));
    bool is_exact = load_relaxed(&wake->has_own_stack);
    charge_add(charge, is_exact, at - sleep->began, !is_exact);
}

/* Returns the entry's count of sleeps. */
static uint64_t count_sleep(struct thread_state *self, const struct sleep *sleep,
                            enum sleep_outcome outcome, uint64_t now)
{
    struct sleep_entry *entry = entry_at(sleep->entry);
    uint64_t ns = now - sleep->began, count = fetch_add(&entry->count, 1) + 1;
    fetch_add(&entry->wait_ns, ns);
    fetch_add(&entry->histogram[bucket_of(ns)], 1);
    raise_to(&entry->wait_max_ns, ns);
    add_unless_zero(&entry->timeouts, outcome == SLEEP_TIMED_OUT);
    add_unless_zero(&entry->repeated_values, sleep->repeats_value);
    if (!sleep->has_own_stack && !load_relaxed(&entry->estimated))
        store_relaxed(&entry->estimated, true);
    if (outcome == SLEEP_WAS_WOKEN) {
        charge_waker(sleep, now);
        remember_sleep(&self->sleeps, sleep->address, sleep->entry);
    }
    timeline_add_wait(sleep->entry, sleep->began, now);
    entry_changed(sleep->entry);
    return count;
}

void record_sleep_end(const struct sleep *sleep, enum sleep_outcome outcome)
{
    struct thread_state *self = sleep->entry ? thread_enter() : NULL;
    if (!self)
        return;
    swap(&self->sleeps.entry, 0); /* pairs with the fence in sleeps_list */
    bool was_listed = load_acquire(&self->sleeps.listed), is_worth_publishing = false;
    /* A signal handler may have forked. */
    if (outcome != SLEEP_DID_NOT_BEGIN && sleep->began >= process_entry()->started) {
        uint64_t now = clock_ns(), count = count_sleep(self, sleep, outcome, now);
        bool is_futex = ((struct sleep_entry *)entry_at(sleep->entry))->kind == SLEEP_ON_FUTEX;
        is_worth_publishing = (is_futex || count >= SLEEPS_BEFORE_PUBLISHING) &&
                              sleep->has_own_stack && publish_rate_allows(now, 0);
    }
    if (was_listed)
        process_refresh_soon();
    if (was_listed || is_worth_publishing)
        publish();
    thread_leave(self);
}

void sleeps_abandon(struct thread_sleeps *sleeps)
{
    if (swap(&sleeps->entry, 0) && load_acquire(&sleeps->listed)) {
        process_refresh_soon();
        publish();
    }
}

static void count_under_way(entry_ref ref, uint64_t began, int sign)
{
    struct sleep_entry *entry = entry_at(ref);
    entry->waiting += sign;
    entry->waiting_since += sign * began;
    entry_changed(ref);
}

void sleeps_list(struct thread_sleeps *sleeps, uint64_t now)
{
    entry_ref listed = load_relaxed(&sleeps->listed), entry = load_acquire(&sleeps->entry);
    uint64_t began = load_relaxed(&sleeps->began);
    if (listed == entry && (!entry || began == sleeps->listed_began))
        return;
    if (listed)
        count_under_way(listed, sleeps->listed_began, -1);
    bool is_own = this_thread.state && sleeps == &this_thread.state->sleeps;
    bool is_due =
        is_own || began + LISTED_AFTER_NS <= now || load_relaxed(&process_entry()->exited);
    store_relaxed(&sleeps->listed, is_due ? entry : 0);
    fence(); /* either the sleeper sees that it is listed, or this sees that it has woken */
    if (!entry || !is_due || load_acquire(&sleeps->entry) != entry) {
        store_relaxed(&sleeps->listed, 0);
        return;
    }
    sleeps->listed_began = began;
    count_under_way(entry, began, 1);
}
