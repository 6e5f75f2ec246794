#include "shim/record/counts.h"

#include "shim/record/thread_state.h"

static bool is_empty(const struct lock_counts *counts)
{
    return !(counts->acquired | counts->handovers | counts->overlapped | counts->failed_trylocks);
}

void counts_add_to_record(const struct lock_counts *counts)
{
    if (is_empty(counts) || !counts->mode_record)
        return;
    /* The lock may have been destroyed, and its record reused for another lock. */
    bool is_same = record_at(counts->mode_record)->entry.address == (uintptr_t)counts->address;
    entry_ref ref = is_same ? counts->mode_record : overflow_record;
    struct lock_entry *entry = &record_at(ref)->entry;
    add_unless_zero(&entry->acquired, counts->acquired);
    add_unless_zero(&entry->handovers, counts->handovers);
    add_unless_zero(&entry->numa_handovers, counts->numa_handovers);
    add_unless_zero(&entry->overlapped, counts->overlapped);
    add_unless_zero(&entry->failed_trylocks, counts->failed_trylocks);
    entry_changed(ref);
}

void counts_flush(struct lock_counts *counts)
{
    struct lock_counts counted = *counts;
    *counts =
        (struct lock_counts){counted.address, counted.record, counted.mode_record, .acquired = 0};
    counts_add_to_record(&counted);
}

struct lock_counts *counts_for(struct counts *counts, struct recorded_lock lock)
{
    const struct tag *tag = tag_of(lock);
    entry_ref record = tag ? load_acquire(&tag->record) & TAG_VALUE : 0;
    struct lock_counts *slot = counts_slot(counts, record, lock.reading);
    if (record && slot->record == record && slot->address == lock.address)
        return slot;
    if (!(record = tag_record(lock)))
        return NULL;
    slot = counts_slot(counts, record, lock.reading);
    counts_add_to_record(slot);
    *slot =
        (struct lock_counts){lock.address, record, tag_mode_record(lock, record), .acquired = 0};
    return slot;
}

static struct lock_counts *need_counts(struct thread_state *self, struct recorded_lock lock)
{
    struct lock_counts *counts = counts_for(&self->counts, lock);
    if (counts || tag_need_record(lock, 0) == overflow_record)
        return counts;
    return counts_for(&self->counts, lock);
}

void record_busy(struct recorded_lock lock)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    struct lock_counts *counts = need_counts(self, lock);
    if (!counts) {
        fetch_add(&record_at(overflow_record)->entry.failed_trylocks, 1);
        entry_changed(overflow_record);
    } else if (++counts->failed_trylocks >= COUNTS_FLUSH_AT) {
        counts_flush(counts);
    }
    thread_leave(self);
}

void record_overlap(struct recorded_lock lock, const struct sample *sample)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return;
    struct lock_counts *counts = need_counts(self, lock);
    if (counts && sample)
        store_relaxed(&record_at(counts->mode_record)->entry.overlap_sampled, true);
    if (counts && (counts->overlapped += sample ? sample->calls : 1) >= COUNTS_FLUSH_AT)
        counts_flush(counts);
    thread_leave(self);
}

void record_destroyed(struct recorded_lock lock)
{
    const struct tag *tag = tag_of(lock);
    struct thread_state *self = tag && load_relaxed(&tag->record) ? thread_enter() : NULL;
    if (!self)
        return;
    entry_ref record = tag_record(lock);
    for (int reading = 0; record && reading < 2; reading++) {
        struct lock_counts *counts = counts_slot(&self->counts, record, reading);
        counts_add_to_record(counts);
        *counts = (struct lock_counts){0};
    }
    tag_recycle_record(lock);
    thread_leave(self);
}
