/* A tag's `record` is zero, a reference, or FOLDED and the microseconds that a lock with no record
 * has waited. A reference is believed only if the record has the lock's address. */
#include "shim/record/tag.h"

#include "locks/platform/epoch.h"
#include "locks/platform/kernel.h"
#include "shim/record/hash.h"
#include "shim/record/store/charges.h"
#include "shim/record/ticks.h"

#include <sys/mman.h>

#define FOLDED (UINT32_C(1) << 31)

enum { OUTSIDE_BITS = 14, MAX_PROBES = 16 };

/* Tags of the locks that have no room for one, by address. */
static struct outside {
    const void *_Atomic address;
    struct tag tag;
} * _Atomic outside;

static entry_ref overflow;

static struct outside *outside_table(bool add)
{
    if (add && !load_acquire(&outside)) {
        struct outside *table = kernel_map(sizeof *table << OUTSIDE_BITS);
        if (table && !cas(&outside, NULL, table))
            KERNEL(munmap, table, sizeof *table << OUTSIDE_BITS);
    }
    return load_acquire(&outside);
}

struct tag *tag_outside(const void *address, bool add)
{
    struct outside *table = outside_table(add);
    uint64_t hash = hash_mix(0, (uintptr_t)address) >> (64 - OUTSIDE_BITS);
    for (unsigned probe = 0; table && probe < MAX_PROBES; probe++) {
        struct outside *slot = &table[(hash + probe) % (1 << OUTSIDE_BITS)];
        const void *seen = load_relaxed(&slot->address);
        if (!seen && !add)
            break;
        if ((!seen && cas_update(&slot->address, &seen, address)) || seen == address)
            return &slot->tag;
    }
    return NULL;
}

void record_new_lock(const void *address)
{
    struct tag *tag = tag_outside(address, false);
    if (tag) {
        store_relaxed(&tag->record, 0);
        store_relaxed(&tag->use, 0);
    }
}

uint32_t tag_current_holder(const struct recorded_lock *lock, uint32_t epoch_bits)
{
    if (lock->owner) { /* a robust mutex may have a code there */
        uint32_t tid = (uint32_t)__atomic_load_n(lock->owner, __ATOMIC_ACQUIRE);
        return tid < 1 << TID_BITS ? tid : 0;
    }
    const struct tag *tag = tag_of(lock);
    return tag ? tag_holder(load_relaxed(&tag->use), epoch_bits) : 0;
}

static bool is_record_of(uint32_t ref, const void *address)
{
    if (ref >= entries_used() ||
        ref % BLOCK_UNITS + sizeof(struct lock_record) / UNIT > BLOCK_UNITS)
        return false;
    const struct lock_entry *entry = &record_at(ref)->entry;
    return entry->entry.type == ENTRY_LOCK && entry->address == (uintptr_t)address && !entry->whole;
}

entry_ref tag_record(struct tag *tag, const void *address)
{
    uint32_t word = load_acquire(&tag->record);
    if (!word || word & FOLDED)
        return 0;
    if (is_record_of(word, address))
        return word;
    cas(&tag->record, word, 0);
    return 0;
}

static entry_ref add_record(const struct recorded_lock *lock, uint64_t worth_ns)
{
    entry_ref ref = entry_add(ENTRY_LOCK, sizeof(struct lock_record), worth_ns);
    if (!ref)
        return 0;
    struct lock_record *record = record_at(ref);
    record->entry.address = (uintptr_t)lock->address;
    record->entry.where = stacks_place_of((uintptr_t)lock->address);
    record->entry.type = lock->type;
    record->entry.attributes = lock->attributes;
    record->entry.glibcs = lock->glibcs;
    store_relaxed(&record->entry.withheld, lock->unproven);
    record->made_ticks = cpu_ticks();
    record->worth_ns = worth_ns;
    module_entry_need(record->entry.where);
    return ref;
}

/* The loser of a race leaves a record with nothing counted, which is not reported. */
entry_ref tag_need_record(const struct recorded_lock *lock)
{
    ticks_calibrate();
    struct tag *tag = lock->tag ? lock->tag : tag_outside(lock->address, true);
    if (!tag) {
        store_relaxed(&process_entry()->folded, true);
        return overflow;
    }
    for (entry_ref ref = 0;;) {
        entry_ref found = tag_record(tag, lock->address);
        uint32_t word = load_relaxed(&tag->record);
        if (found)
            return found;
        if (word && !(word & FOLDED))
            continue;
        ref = ref ? ref : add_record(lock, (uint64_t)(word % FOLDED) * MICROSECOND);
        if (!ref)
            return overflow;
        store_relaxed(&record_at(ref)->entry.acquired_before,
                      tag_count(load_relaxed(&tag->use), tag_epoch_bits(epoch())));
        if (cas(&tag->record, word, ref))
            entry_changed(ref);
    }
}

entry_ref tag_part(const struct recorded_lock *lock, entry_ref whole)
{
    if (!lock->reading || whole == overflow)
        return whole;
    struct lock_entry *entry = &record_at(whole)->entry;
    entry_ref part = load_acquire(&entry->reads) ? 0 : add_record(lock, UINT64_MAX / 2);
    if (part) {
        record_at(part)->entry.whole = whole;
        record_at(part)->worth_ns = record_at(whole)->worth_ns;
        if (cas(&entry->reads, 0, part))
            entry_changed(part), entry_changed(whole);
    }
    return load_acquire(&entry->reads);
}

void record_verdict(const struct recorded_lock *lock, bool is_lock)
{
    struct tag *tag = tag_of(lock);
    entry_ref ref = tag ? tag_record(tag, lock->address) : 0;
    if (ref && swap(&record_at(ref)->entry.withheld, !is_lock) == is_lock)
        entry_changed(ref);
}

void tag_add_folded_wait(const struct recorded_lock *lock, uint64_t ns)
{
    struct tag *tag = tag_of(lock);
    uint32_t word = tag ? load_relaxed(&tag->record) : 0;
    uint64_t us = word % FOLDED + ns / MICROSECOND;
    if (tag && (!word || word & FOLDED))
        cas(&tag->record, word, FOLDED | (us < FOLDED ? (uint32_t)us : FOLDED - 1));
}

bool tags_reset(void)
{
    overflow = entry_add(ENTRY_LOCK, sizeof(struct lock_record), 0);
    return overflow;
}
