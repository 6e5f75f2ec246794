#include "shim/record/in_progress.h"

#include "shim/record/store/charges.h"

enum { BURST = 128, BRIEF_GAP_NS = 2 * MILLISECOND, LONG_GAP_NS = 250 * MICROSECOND };

/* If threads have released each other's read holds of this lock, their hold lists are
 * unreliable. */
static uint32_t reader_tid(const struct thread_state *self, const struct wait *wait,
                           bool may_search)
{
    if (wait->lock.type != TYPE_RWLOCK || wait->lock.reading ||
        load_relaxed(&record_at(wait->record)->entry.unlocked_by_others))
        return 0;
    if (hold_list_has(&self->holds, wait->lock.address, true))
        return self->tid;
    return may_search ? thread_holding(wait->lock.address, true) : 0;
}

/* The holder's id is unreliable in two cases. A lock that stores no owner has only its last holder,
 * in its tag. And a shared lock's owner may be in another pid namespace, with the same id as a
 * thread here. In both cases, that thread's list of holds must confirm the hold. */
static uint32_t exclusive_tid(struct recorded_lock lock)
{
    uint32_t tid = tag_current_holder(lock);
    if (lock.owner_offset && !(lock.attributes & LOCK_SHARED))
        return thread_id_since_fork(tid);
    const struct thread_state *state = tid ? thread_find(tid) : NULL;
    return (state ? hold_list_find(&state->holds, lock.address) != NULL : lock.owner_offset) ? tid
                                                                                             : 0;
}

struct holder in_progress_find_holder(const struct thread_state *self, const struct wait *wait,
                                      bool may_search)
{
    uint32_t exclusive = exclusive_tid(wait->lock);
    struct holder holder = {exclusive ? exclusive : reader_tid(self, wait, may_search),
                            .role = ROLE_LOCKER};
    const struct thread_state *state = holder.tid ? thread_find(holder.tid) : NULL;
    bool is_gone = state ? thread_has_exited(state)
                         : holder.tid && !(wait->lock.attributes & LOCK_SHARED) &&
                               thread_is_known_gone(holder.tid);
    const struct hold *hold = state ? hold_list_find(&state->holds, wait->lock.address) : NULL;
    if (hold)
        holder.stack = thread_stack_of_hold(state, hold, priority_of(wait->mode_record));
    /* Check the holder again, since it may have unlocked just before it exited. */
    holder.exited = is_gone && (exclusive ? exclusive_tid(wait->lock) == exclusive : hold != NULL);
    return holder;
}

bool in_progress_holder_has_changed(const struct wait *wait)
{
    uint32_t tid = wait->lock.owner_offset ? tag_current_holder(wait->lock) : 0;
    return tid && tid != holder_unpack(load_relaxed(&record_at(wait->record)->entry.holder)).tid;
}

static void set_holder(entry_ref record, struct holder holder, uint64_t now)
{
    struct lock_entry *entry = &record_at(record)->entry;
    if (record == overflow_record)
        return;
    if (holder_unpack(swap(&entry->holder, holder_pack(holder))).tid != holder.tid)
        store_relaxed(&entry->holder_since, now);
    store_release(&entry->holder_seen, now);
    entry_changed(record);
}

static void list_holds(struct thread_state *self, struct thread_entry *thread,
                       const struct wait *wait)
{
    uint64_t priority_ns = priority_of(wait->mode_record);
    if (self->holds.count && !thread->holds)
        thread->holds = entry_add(ENTRY_HOLDS, sizeof(struct holds_entry), priority_ns);
    if (!thread->holds)
        return;
    struct holds_entry *entry = entry_at(thread->holds);
    store_relaxed(&entry->since, 0);
    entry->count = 0;
    for (size_t i = 0; i < self->holds.count && i < MAX_HOLDS; i++) {
        const struct hold *hold = &self->holds.holds[i];
        /* A semaphore is no evidence of a deadlock, and its address may be a lock's by now. */
        if (!(hold->lock & HOLD_SEMAPHORE))
            entry->holds[entry->count++] = (struct listed_hold){
                hold_address(hold), thread_stack_of_hold(self, hold, priority_ns),
                hold->lock & HOLD_READING};
    }
    store_release(&entry->since, wait->began);
    entry_changed(thread->holds);
}

void in_progress_list(struct thread_state *self, struct wait *wait, uint64_t now, bool may_search)
{
    wait->holder = in_progress_find_holder(self, wait, may_search);
    set_holder(wait->record, wait->holder, now);
    thread_need_entry(self, record_at(wait->mode_record)->priority_ns);
    if (!self->entry)
        return;
    struct thread_entry *entry = entry_at(self->entry);
    if (wait->listed || load_relaxed(&entry->waits) >= 2 * self->waits_when_named)
        thread_refresh_name(self);
    list_holds(self, entry, wait);
    entry->stack = charge_stack(wait->charge);
    entry->since = wait->began;
    entry->timed = wait->timed;
    store_release(&entry->lock, wait->mode_record);
    entry_changed(self->entry);
    wait->listed = true;
}

void in_progress_end(struct thread_state *self, const struct wait *wait, bool acquired,
                     uint64_t now)
{
    if (acquired && !wait->lock.reading && record_is_marked(wait->lock))
        set_holder(wait->record,
                   (struct holder){self->tid, charge_stack(wait->charge), ROLE_LOCKER, false}, now);
    if (!wait->listed || !self->entry)
        return;
    store_release(&((struct thread_entry *)entry_at(self->entry))->lock, 0);
    entry_changed(self->entry);
}

/* Two leaky buckets, so that many brief waits do not keep long ones out of the live file. */
bool publish_rate_allows(uint64_t now, uint64_t wait_ns)
{
    static _Atomic uint64_t empty_at[2];
    bool is_long = wait_ns >= LONG_WAIT_NS;
    uint64_t gap = is_long ? LONG_GAP_NS : BRIEF_GAP_NS, seen = load_relaxed(&empty_at[is_long]);
    while (seen < now + BURST * gap)
        if (cas_update(&empty_at[is_long], &seen, (seen > now ? seen : now) + gap))
            return true;
    return false;
}
