/* Validates a process's entries, and links each lock to the entries that refer to it. The index is
 * stored in the caller's scratch array of one number per unit, so it allocates nothing. */
#pragma once

#include "shim/format/entries.h"

#include <stddef.h>

struct index {
    const char *entries;
    uint32_t units;
    uint32_t *notes;
};

/* The lists of a lock or sleep entry. WAITERS and HOLDERS have charges, WAITING has threads, and
 * READERS has at most one lock entry. */
enum lock_list { WAITERS, HOLDERS, WAITING, READERS, TIMELINE, LOCK_LISTS };

struct index index_build(const void *entries, size_t units, uint32_t *scratch);

/* Whether `entry` is finished, and all of its type's fields are within the `room` units from it. */
bool entry_is_sound(const struct entry *entry, uint32_t room);

/* NULL unless a sound entry of that type begins there. */
const void *index_entry(const struct index *index, entry_ref ref, enum entry_type type);

/* Returns the first entry of that type after `ref`, or zero. */
entry_ref index_after(const struct index *index, entry_ref ref, enum entry_type type);

/* `lock` must be a lock or sleep entry. Each returns zero at the end of the list. */
entry_ref index_first(const struct index *index, entry_ref lock, enum lock_list list);
entry_ref index_next(const struct index *index, entry_ref member);

/* The entry whose line in the report covers the entry `lock`, or zero if no line does. */
entry_ref index_line_of(const struct index *index, entry_ref lock);

/* Whether a reported wait refers to this stack, or has this thread as its holder. */
bool index_is_referenced(const struct index *index, entry_ref ref);

/* For a waiting thread, these return the lock's holder, and the thread's own holds or NULL. */
struct holder index_holder_awaited_by(const struct index *index, const struct thread_entry *thread);
const struct holds_entry *index_holds_of(const struct index *index,
                                         const struct thread_entry *thread);
