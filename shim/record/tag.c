#include "shim/record/tag.h"

#include "locks/platform/epoch.h"
#include "locks/platform/kernel.h"
#include "shim/record/hash.h"
#include "shim/record/store/charges.h"

#include <string.h>

enum { EXTERNAL_BITS = 14, MAX_PROBES = 16 };

/* Once the store passes RECYCLING_UNITS, the records of destroyed locks are reused. Past
 * WAITS_ONLY_UNITS, a lock gets new room only if a thread waits for it. */
enum { RECYCLING_UNITS = 16 * BLOCK_UNITS, WAITS_ONLY_UNITS = MAX_BLOCKS / 4 * BLOCK_UNITS };

/* A hash table, keyed by address, of the tags of locks that have no spare bytes. */
static struct external_tag {
    const void *_Atomic address;
    struct tag tag;
} * external_tags;

entry_ref overflow_record;

/* The head of the free list. The high half counts changes, to prevent the ABA problem. */
static _Atomic uint64_t free_records;

static bool is_record_of(uint32_t ref, const void *address)
{
    if (ref >= entries_used() ||
        ref % BLOCK_UNITS + sizeof(struct lock_record) / UNIT > BLOCK_UNITS)
        return false;
    const struct lock_entry *entry = &record_at(ref)->entry;
    return entry->entry.type == ENTRY_LOCK && entry->address == (uintptr_t)address &&
           !entry->lock_record;
}

static bool was_waited_for(entry_ref ref)
{
    const struct lock_record *record = record_at(ref);
    entry_ref reads = load_acquire(&record->entry.reads);
    return record->priority_ns || load_relaxed(&record->waiting) || priority_of(ref) ||
           load_relaxed(&record->brief_wait_at) || (reads && priority_of(reads));
}

static struct external_tag *external_slot(const void *address, unsigned probe)
{
    struct external_tag *table = __atomic_load_n(&external_tags, __ATOMIC_ACQUIRE);
    uint64_t hash = hash_mix(0, (uintptr_t)address) >> (64 - EXTERNAL_BITS);
    return table && probe < MAX_PROBES ? &table[(hash + probe) % (1 << EXTERNAL_BITS)] : NULL;
}

struct tag *tag_external(const void *address)
{
    struct external_tag *slot;
    for (unsigned probe = 0; (slot = external_slot(address, probe)); probe++) {
        const void *seen = load_relaxed(&slot->address);
        if (!seen || seen == address)
            return seen ? &slot->tag : NULL;
    }
    return NULL;
}

static void clear(struct tag *tag)
{
    store_relaxed(&tag->record, 0);
    store_relaxed(&tag->use, 0);
}

/* If no slot is empty, this evicts a lock that has no record. A wait may also evict a lock that
 * nobody has waited for. */
static struct tag *add_external(const void *address, bool for_wait)
{
    if (!kernel_map_once((void **)&external_tags, sizeof *external_tags << EXTERNAL_BITS))
        return NULL;
    struct external_tag *slot;
    for (unsigned probe = 0; (slot = external_slot(address, probe)); probe++) {
        const void *seen = load_relaxed(&slot->address);
        if ((!seen && cas_update(&slot->address, &seen, address)) || seen == address)
            return &slot->tag;
    }
    for (unsigned probe = 0; (slot = external_slot(address, probe)); probe++) {
        const void *seen = load_relaxed(&slot->address);
        entry_ref ref = load_acquire(&slot->tag.record) & (TAG_OVERFLOWED | TAG_VALUE);
        if ((!is_record_of(ref, seen) || (for_wait && !was_waited_for(ref))) &&
            cas(&slot->address, seen, address)) {
            clear(&slot->tag);
            return &slot->tag;
        }
    }
    return NULL;
}

void record_new_lock(const void *address)
{
    struct tag *tag = tag_external(address);
    if (tag)
        clear(tag);
}

uint32_t tag_current_holder(struct recorded_lock lock)
{
    if (lock.owner_offset) { /* a robust mutex may store a state code there, not an id */
        uint32_t tid = load_acquire((_Atomic uint32_t *)((char *)lock.address + lock.owner_offset));
        return tid < 1 << TID_BITS ? tid : 0;
    }
    const struct tag *tag = tag_of(lock);
    return tag ? tag_holder(load_relaxed(&tag->use), tag_epoch_bits(epoch())) : 0;
}

entry_ref tag_record(struct recorded_lock lock)
{
    struct tag *tag = tag_of(lock);
    uint32_t word = tag ? load_acquire(&tag->record) : 0;
    if (!(word & TAG_VALUE) || word & TAG_OVERFLOWED)
        return 0;
    if (is_record_of(word & TAG_VALUE, lock.address))
        return word & TAG_VALUE;
    cas(&tag->record, word, 0);
    return 0;
}

static uint64_t list_with_first(uint64_t list, entry_ref first)
{
    return ((list >> 32) + 1) << 32 | first;
}

static entry_ref reuse_record(void)
{
    for (uint64_t list = load_acquire(&free_records); (entry_ref)list;) {
        entry_ref ref = (entry_ref)list, next = load_relaxed(&record_at(ref)->next_free);
        if (cas_update(&free_records, &list, list_with_first(list, next)))
            return ref;
    }
    return 0;
}

static entry_ref add_record(struct recorded_lock lock, uint64_t priority_ns)
{
    entry_ref ref = reuse_record();
    if (!ref && (priority_ns || entries_used() < WAITS_ONLY_UNITS))
        ref = entry_add(ENTRY_LOCK, sizeof(struct lock_record), priority_ns);
    if (!ref) {
        store_relaxed(&process_entry()->was_full, true);
        return 0;
    }
    struct lock_record *record = record_at(ref);
    record->entry.address = (uintptr_t)lock.address;
    record->entry.where = stacks_place_of((uintptr_t)lock.address);
    record->entry.type = lock.type;
    record->entry.attributes = lock.attributes;
    record->entry.runs_in_glibc = lock.runs_in_glibc;
    record->entry.writer_stops_readers = lock.writer_stops_readers;
    store_relaxed(&record->entry.withheld, lock.unproven);
    record->priority_ns = priority_ns;
    record->first_holder = tag_current_holder(lock);
    module_entry_need(record->entry.where);
    return ref;
}

/* If two threads race, the loser's record stays empty, and an empty record is not reported. */
entry_ref tag_need_record(struct recorded_lock lock, uint64_t priority_ns)
{
    struct tag *tag = lock.tag_offset ? tag_of(lock) : add_external(lock.address, priority_ns);
    for (entry_ref ref = 0; tag && tag == tag_of(lock);) {
        entry_ref found = tag_record(lock);
        uint32_t word = load_relaxed(&tag->record);
        if (found)
            return found;
        if (word & TAG_VALUE && !(word & TAG_OVERFLOWED))
            continue;
        ref =
            ref ? ref : add_record(lock, priority_ns + (uint64_t)(word & TAG_VALUE) * MICROSECOND);
        if (!ref)
            break;
        struct lock_entry *entry = &record_at(ref)->entry;
        store_relaxed(&entry->acquired_before,
                      tag_count(load_relaxed(&tag->use), tag_epoch_bits(epoch())));
        store_relaxed(&entry->unlocked_by_others, (word & TAG_UNLOCKED_BY_OTHERS) != 0);
        if (cas(&tag->record, word, ref | (word & TAG_UNLOCKED_BY_OTHERS)))
            entry_changed(ref);
    }
    store_relaxed(&process_entry()->was_full, true);
    return overflow_record;
}

entry_ref tag_mode_record(struct recorded_lock lock, entry_ref record)
{
    if (!lock.reading || record == overflow_record)
        return record;
    struct lock_entry *entry = &record_at(record)->entry;
    entry_ref reads = load_acquire(&entry->reads) ? 0 : add_record(lock, UINT64_MAX / 2);
    if (reads) {
        record_at(reads)->entry.lock_record = record;
        record_at(reads)->priority_ns = record_at(record)->priority_ns;
        if (cas(&entry->reads, 0, reads))
            entry_changed(reads), entry_changed(record);
    }
    reads = load_acquire(&entry->reads);
    return reads ? reads : record;
}

void record_set_is_lock(struct recorded_lock lock, bool is_lock)
{
    entry_ref ref = tag_record(lock);
    if (ref && swap(&record_at(ref)->entry.withheld, !is_lock) == is_lock)
        entry_changed(ref);
}

void tag_add_overflow_wait(struct recorded_lock lock, uint64_t ns)
{
    struct tag *tag = tag_of(lock);
    uint32_t word = tag ? load_relaxed(&tag->record) : 0;
    uint64_t us = (word & TAG_VALUE) + ns / MICROSECOND;
    if (tag && (!(word & TAG_VALUE) || word & TAG_OVERFLOWED))
        cas(&tag->record, word,
            (word & ~TAG_VALUE) | TAG_OVERFLOWED | (us < TAG_VALUE ? (uint32_t)us : TAG_VALUE));
}

void tag_note_unlocked_by_other(struct recorded_lock lock)
{
    struct tag *tag = tag_of(lock);
    if (!tag || load_relaxed(&tag->record) & TAG_UNLOCKED_BY_OTHERS)
        return;
    fetch_or(&tag->record, TAG_UNLOCKED_BY_OTHERS);
    entry_ref ref = tag_record(lock);
    if (ref) {
        store_relaxed(&record_at(ref)->entry.unlocked_by_others, true);
        entry_changed(ref);
    }
}

static void free_record(entry_ref ref)
{
    struct lock_record *record = record_at(ref);
    struct lock_entry *overflow = &record_at(overflow_record)->entry;
    fetch_add(&overflow->acquired, record->entry.acquired_before + record->entry.acquired);
    fetch_add(&overflow->failed_trylocks, record->entry.failed_trylocks);
    entry_changed(overflow_record);
    memset((char *)record + sizeof(struct entry), 0, sizeof *record - sizeof(struct entry));
    entry_changed(ref);
    uint64_t list = load_relaxed(&free_records);
    do
        store_relaxed(&record->next_free, (entry_ref)list);
    while (!cas_update(&free_records, &list, list_with_first(list, ref)));
}

void tag_recycle_record(struct recorded_lock lock)
{
    entry_ref ref = entries_used() < RECYCLING_UNITS ? 0 : tag_record(lock);
    struct tag *tag = tag_of(lock);
    if (!ref || !tag || was_waited_for(ref) || (swap(&tag->record, 0) & TAG_VALUE) != ref)
        return;
    store_relaxed(&process_entry()->was_full, true);
    if (load_acquire(&record_at(ref)->entry.reads))
        free_record(load_acquire(&record_at(ref)->entry.reads));
    free_record(ref);
}

bool tags_reset(void)
{
    store_relaxed(&free_records, 0);
    overflow_record = entry_add(ENTRY_LOCK, sizeof(struct lock_record), 0);
    return overflow_record;
}
