/* Records the acquisitions and unlocks that the fast paths in holds.h cannot handle. */
#include "shim/record/holds.h"

#include "shim/record/blame.h"
#include "shim/record/store/charges.h"

/* If a hold of LONG_HOLD_NS delays a waiter, the next call from its site is sampled. A hold that
 * causes COSTLY_HOLD_NS of waiting gets a stack regardless of the rate limit. */
enum { LONG_HOLD_NS = 20 * MICROSECOND, COSTLY_HOLD_NS = MILLISECOND };

static void remove_hold(struct hold_list *list, struct hold *hold)
{
    for (; hold + 1 < list->holds + list->count && hold + 1 < list->holds + MAX_HOLDS; hold++)
        hold[0] = hold[1];
    list->count--;
}

static void note_holder(const struct thread_state *self, struct tag *tag,
                        struct lock_counts *counts)
{
    struct lock_record *record = record_at(counts->record);
    uint32_t before = load_relaxed(&tag->use), last = tag_holder(before, self->epoch_bits);
    uint32_t mine =
        self->epoch_bits | USE_HOLDER | numa_domain_of(cpu_recent()) << TID_BITS | self->tid;
    store_relaxed(&tag->use, mine);
    /* The thread that created the record did not hold the lock, so it may have read a stale count
     * from the tag. The first holder to see the record therefore reads the count again. */
    if (!last)
        raise_to(&record->entry.acquired_before, tag_count(before, self->epoch_bits));
    uint32_t previous = last ? last : record->first_holder;
    counts->handovers += previous && previous != self->tid;
    counts->numa_handovers += last && last != self->tid && (before ^ mine) & USE_DOMAIN;
}

static void count(struct thread_state *self, struct recorded_lock lock)
{
    struct tag *tag = tag_of(lock);
    struct lock_counts *counts = counts_for(&self->counts, lock);
    if (counts)
        counts->acquired++;
    if (lock.reading && record_is_marked(lock)) {
        self->late_read = lock.address;
        self->late_read_at = clock_ns();
    }
    if (!tag || lock.reading)
        return;
    if (counts) {
        note_holder(self, tag, counts);
        return;
    }
    uint32_t before = tag_count(load_relaxed(&tag->use), self->epoch_bits);
    store_relaxed(&tag->use, self->epoch_bits + before + (before < USE_MAX));
    if (before == USE_MAX - 1)
        tag_need_record(lock, 0);
}

int holds_count_slowly(struct recorded_lock lock)
{
    struct thread_state *self = thread_enter();
    if (self) {
        count(self, lock);
        thread_leave(self);
    }
    return 0;
}

void holds_acquired(struct thread_state *self, struct recorded_lock lock, struct caller caller,
                    struct sample *sample, uint64_t now)
{
    if (self->holds.count >= MAX_HOLDS) {
        remove_hold(&self->holds, self->holds.holds);
        self->holds.pushed_out++;
    }
    uintptr_t hold = hold_of(lock);
    /* A signal handler may have reused the sample's slot. For a nested read, the outer hold may
     * already have a sample, which is dropped. */
    if (sample && !sample->hold && sample->key == site_key(caller)) {
        hold |= HOLD_SAMPLED;
        struct sample *older = samples_find(&self->samples, hold);
        if (older)
            older->hold = 0;
        sample->began = now;
        sample->hold = hold;
    }
    hold_list_add(&self->holds, hold, caller.site);
    cpu_add_single_writer(&self->acquired, 1);
    if (!holds_count(self, lock))
        count(self, lock);
}

void record_acquired(struct recorded_lock lock, struct caller caller, struct sample *sample)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    holds_acquired(self, lock, caller, sample, sample ? clock_ns() : 0);
    thread_leave(self);
}

/* The thread is releasing a lock that is not in its list, perhaps because a forked child inherits
 * no list. Returns the thread that took it, if that was another. */
static uint32_t end_unlisted_hold(struct thread_state *self, struct recorded_lock lock)
{
    uint32_t owner = lock.reading ? 0 : thread_id_since_fork(tag_current_holder(lock));
    if (owner ? owner != self->tid : lock.reading && !self->holds.pushed_out) {
        tag_note_unlocked_by_other(lock);
        return owner;
    }
    self->holds.pushed_out -= self->holds.pushed_out > 0;
    return 0;
}

/* Whether this thread's listed hold is stale: another thread ended it, and the current hold belongs
 * to a different thread. */
static bool is_superseded(const struct thread_state *self, struct recorded_lock lock)
{
    const struct tag *tag = tag_of(lock);
    if (lock.reading || !tag || !(load_relaxed(&tag->record) & TAG_UNLOCKED_BY_OTHERS))
        return false;
    uint32_t owner = tag_current_holder(lock);
    return owner && owner != self->tid;
}

bool record_is_marked(struct recorded_lock lock)
{
    const struct tag *tag = tag_of(lock);
    return tag && load_relaxed(&tag->record) & TAG_MARKED;
}

/* When a thread unlocks another thread's hold, this returns the charge for the stack that took the
 * lock. Returns zero otherwise, or if that thread no longer lists the hold. */
static entry_ref charge_for_other_thread(const struct release *release)
{
    const struct thread_state *taker = release->taken_by ? thread_find(release->taken_by) : NULL;
    const void *address = (const void *)record_at(release->record)->entry.address;
    const struct hold *hold = taker ? hold_list_find(&taker->holds, address) : NULL;
    uint64_t priority_ns = priority_of(release->mode_record);
    entry_ref stack = hold ? thread_stack_of_hold(taker, hold, priority_ns) : 0;
    return stack ? charge_entry_for(release->mode_record, stack, ROLE_LOCKER, priority_ns) : 0;
}

static void charge_holder(struct thread_state *self, const struct release *release,
                          struct caller caller)
{
    struct site_charge found = {charge_for_other_thread(release), .is_fresh = true};
    if (release->sample && release->sample->has_stack && !release->is_first_post)
        found.charge = charge_for_stack(release->mode_record, &release->sample->stack, ROLE_LOCKER);
    else if (!found.charge)
        found = site_totals_charge(
            self, release->mode_record, ROLE_UNLOCKER, caller, release->ended,
            release->caused_ns >= COSTLY_HOLD_NS || release->is_first_post ? STACK_ALWAYS
            : release->hold_ns >= LONG_HOLD_NS                             ? STACK_IF_AFFORDABLE
                                                                           : STACK_NOW_AND_THEN);
    charge_add(found.charge, found.is_fresh && release->caused_ns, release->caused_ns,
               !found.is_fresh);
    charge_add_weight(found.charge, release->weight);
    if (release->caused_ns && release->hold_ns >= LONG_HOLD_NS) {
        blame_set_long_holder(release, release->taken_by ? release->taken_by : self->tid,
                              found.charge);
        samples_favor(&self->samples, release->call_site);
    }
}

/* Charges the hold. A sampled or long hold also flushes this thread's counts to the record. */
static void finish_release(struct thread_state *self, const struct release *release,
                           struct caller caller)
{
    struct lock_entry *entry = &record_at(release->mode_record)->entry;
    fetch_add(&entry->hold_ns, blame_estimated_hold_ns(release));
    raise_to(&entry->hold_max_ns, release->hold_ns);
    if (release->caused_ns || release->weight)
        charge_holder(self, release, caller);
    if (release->sample || release->hold_ns >= LONG_HOLD_NS)
        counts_flush(
            counts_slot(&self->counts, release->record, release->mode_record != release->record));
    entry_changed(release->mode_record);
    if (release->sample)
        release->sample->hold = 0;
}

struct release record_releasing(struct recorded_lock lock, bool is_last, struct caller caller)
{
    struct release release = {0};
    struct thread_state *self = thread_enter();
    if (!self)
        return release;
    struct hold *hold = hold_list_find(&self->holds, lock.address);
    if (hold) {
        release.call_site = hold->call_site;
        release.sample =
            hold->lock & HOLD_SAMPLED ? samples_find(&self->samples, hold->lock) : NULL;
        remove_hold(&self->holds, hold);
    }
    if (!hold || is_superseded(self, lock)) {
        if (release.sample)
            release.sample->hold = 0;
        release = (struct release){.taken_by = end_unlisted_hold(self, lock)};
    }
    bool is_marked = is_last && record_is_marked(lock);
    struct lock_counts *counts =
        is_marked || release.sample ? counts_for(&self->counts, lock) : NULL;
    if (counts) {
        release.record = counts->record;
        release.mode_record = counts->mode_record;
        release.ended = clock_ns();
        release.is_first_post = lock.unproven && is_marked;
        (is_marked ? blame_marked_hold : blame_sampled_hold)(lock, &release);
        /* A mark persists across overlapping reads, so it may be much older than this read. In that
         * case, time the hold from when this read began. */
        if (lock.reading && !release.sample && self->late_read == lock.address &&
            release.ended - self->late_read_at < release.hold_ns)
            release.hold_ns = release.ended - self->late_read_at;
    } else if (release.sample) {
        release.sample->hold = 0;
    }
    /* Charge a long hold before unlocking. Otherwise the waiter could publish its wait first, and
     * the charge might never reach the live file. The delay is small next to such a hold. */
    if (release.is_marked && release.hold_ns >= COSTLY_HOLD_NS) {
        finish_release(self, &release, caller);
        release.record = 0;
    }
    thread_leave(self);
    return release;
}

void record_released(const struct release *release, struct caller caller)
{
    struct thread_state *self = release->record ? thread_enter() : NULL;
    if (!self)
        return;
    if (release->ended >= process_entry()->started) /* unless a signal handler has forked */
        finish_release(self, release, caller);
    else if (release->sample)
        release->sample->hold = 0;
    thread_leave(self);
}

bool record_is_held(const void *address)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return false;
    bool held = hold_list_find(&self->holds, address);
    thread_leave(self);
    return held;
}

void record_forget_hold(const void *address)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    for (struct hold *hold; (hold = hold_list_find(&self->holds, address));)
        remove_hold(&self->holds, hold);
    thread_leave(self);
}
