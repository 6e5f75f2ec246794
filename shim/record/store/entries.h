/* The "store": the process's entries (shim/format/entries.h). It is in anonymous memory, so that
 * counting never waits for a disk. Entries are only ever added, and nothing here takes a lock. */
#pragma once

#include "locks/platform/atomics.h"
#include "locks/platform/cpu.h"
#include "shim/format/entries.h"

extern INTERNAL char *_Atomic entry_blocks[MAX_BLOCKS];

/* Empties the store, and makes its process entry. Returns false if there is no memory. After a
 * fork the old blocks stay mapped, since a call that was interrupted may still point into them. */
bool entries_reset(void);

static inline void *entry_at(entry_ref ref)
{
    return load_relaxed(&entry_blocks[ref / BLOCK_UNITS]) + (size_t)(ref % BLOCK_UNITS) * UNIT;
}

static inline struct process_entry *process_entry(void)
{
    return entry_at(PROCESS_REF);
}

/* Every unit below this is mapped. */
uint32_t entries_used(void);

/* Allocates a zeroed entry, or returns zero. `priority_ns` is the waiting that the entry accounts
 * for. Once the store is half full, it demands a higher and higher priority, so that many brief
 * waits cannot crowd out a hot lock. */
entry_ref entry_add(enum entry_type type, size_t size, uint64_t priority_ns);

/* Queues the entry to be copied to the live file. Call this after filling or changing an entry. */
void entry_changed(entry_ref ref);

/* Visits each entry that has changed since its last visit. Only one thread at a time may call
 * this. */
void entries_visit_changed(void (*visit)(entry_ref ref));

/* Pushes an entry onto a lock-free list. `next` is that entry's link. */
static inline void entry_push(_Atomic entry_ref *head, entry_ref ref, entry_ref *next)
{
    *next = load_relaxed(head);
    while (!cas_update(head, next, ref))
        continue;
}

static inline void raise_to(_Atomic uint64_t *largest, uint64_t value)
{
    uint64_t seen = load_relaxed(largest);
    while (seen < value && !cas_update(largest, &seen, value))
        continue;
}

static inline void add_unless_zero(_Atomic uint64_t *total, uint64_t amount)
{
    if (amount)
        fetch_add(total, amount);
}
