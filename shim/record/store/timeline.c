#include "shim/record/store/timeline.h"

#include "shim/record/tag.h"

/* A "part" is one timeline entry. Once PARTS_FOR_ANY_LOCK parts exist, a lock gets more only if its
 * waiting is at least a thousandth of the elapsed time. Other waiting goes to the overflow record's
 * timeline, which has no limit. */
enum { PARTS_FOR_ANY_LOCK = 1 << 14, MOST_PARTS = 2 * PARTS_FOR_ANY_LOCK, BUSY_SHARE = 1000 };

/* Most sleeps are idle time, so their parts have a separate limit, and are dropped beyond it. */
enum { MOST_PARTS_FOR_SLEEPS = 1 << 14 };

static _Atomic uint32_t parts, parts_for_sleeps;

static bool is_sleep(entry_ref owner)
{
    return ((const struct entry *)entry_at(owner))->type == ENTRY_SLEEP;
}

void timeline_reset(void)
{
    store_relaxed(&parts, 0);
    store_relaxed(&parts_for_sleeps, 0);
}

static bool may_grow(entry_ref record, uint32_t slice)
{
    if (is_sleep(record))
        return load_relaxed(&parts_for_sleeps) < MOST_PARTS_FOR_SLEEPS;
    uint32_t count = load_relaxed(&parts);
    entry_ref reads = load_acquire(&record_at(record)->entry.reads);
    uint64_t priority_ns = priority_of(record) + (reads ? priority_of(reads) : 0);
    return count < PARTS_FOR_ANY_LOCK ||
           (count < MOST_PARTS && priority_ns >= slice_start(slice) / BUSY_SHARE);
}

/* Two threads that race may add duplicate entries, which the reader sums. */
static entry_ref part_for(entry_ref record, uint32_t slice)
{
    _Atomic entry_ref *newest = is_sleep(record)
                                    ? &((struct sleep_entry *)entry_at(record))->timeline
                                    : &record_at(record)->timeline;
    struct timeline_entry *entry;
    for (entry_ref ref = load_acquire(newest); ref; ref = entry->next) {
        entry = entry_at(ref);
        if (entry->part == slice / PART_SLICES)
            return ref;
    }
    bool is_overflow = record == overflow_record;
    if (!is_overflow && !may_grow(record, slice))
        return 0;
    entry_ref ref = entry_add(ENTRY_TIMELINE, sizeof *entry,
                              is_overflow        ? UINT64_MAX
                              : is_sleep(record) ? 0
                                                 : priority_of(record));
    if (!ref)
        return 0;
    fetch_add(is_sleep(record) ? &parts_for_sleeps : &parts, 1);
    entry = entry_at(ref);
    entry->lock = record;
    entry->part = slice / PART_SLICES;
    entry_push(newest, ref, &entry->next);
    return ref;
}

void timeline_add_to_slice(entry_ref record, uint32_t slice, uint64_t wait_ns, uint32_t waits)
{
    entry_ref ref = part_for(record, slice);
    if (!ref && !is_sleep(record)) {
        store_relaxed(&process_entry()->was_full, true);
        ref = part_for(overflow_record, slice);
    }
    if (!ref)
        return;
    struct timeline_entry *entry = entry_at(ref);
    fetch_add(&entry->wait_ns[slice % PART_SLICES], wait_ns);
    if (waits)
        fetch_add(&entry->waits[slice % PART_SLICES], waits);
    entry_changed(ref);
}

void timeline_add_wait(entry_ref record, uint64_t began, uint64_t ended)
{
    uint64_t started = process_entry()->started, from = began > started ? began - started : 0;
    uint32_t last = timeline_slice_at(ended);
    for (uint32_t slice = slice_at(from); slice <= last; slice++) {
        uint64_t to = slice == last ? ended - started : slice_start(slice + 1);
        timeline_add_to_slice(record, slice, to - from, slice == last);
        from = to;
    }
}
