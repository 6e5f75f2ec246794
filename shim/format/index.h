/* Finds the sound entries in a run, and ties each lock to those that refer to it. All that it
 * learns goes in one number for each unit, so it needs no memory of its own. */
#pragma once

#include "shim/format/entries.h"

#include <stddef.h>

struct index {
    const char *entries;
    uint32_t units;
    uint32_t *notes;
};

/* What a lock entry has a list of. READERS has one at most, and WAITING has threads. */
enum lock_list { WAITERS, HOLDERS, WAITING, READERS, TIMELINE, LOCK_LISTS };

struct index index_build(const void *entries, size_t units, uint32_t *scratch);

/* Whether `entry` is finished, and all of its type's fields are within the `room` units from it. */
bool entry_is_sound(const struct entry *entry, uint32_t room);

/* NULL unless a sound entry of that type begins there. */
const void *index_entry(const struct index *index, entry_ref ref, enum entry_type type);

/* The next entry of that type, or zero. */
entry_ref index_after(const struct index *index, entry_ref ref, enum entry_type type);

/* `lock` must be a lock entry. Each returns zero at the end of the list. */
entry_ref index_first(const struct index *index, entry_ref lock, enum lock_list list);
entry_ref index_next(const struct index *index, entry_ref member);

/* The entry whose line in the report covers the entry `lock`, or zero if no line does. */
entry_ref index_line_of(const struct index *index, entry_ref lock);

/* Whether a reported wait refers to this stack, or has this thread as its holder. */
bool index_is_referenced(const struct index *index, entry_ref ref);

/* For a thread that waits: who holds the lock, and its own holds or NULL. */
struct holder index_holder_awaited_by(const struct index *index, const struct thread_entry *thread);
const struct holds_entry *index_holds_of(const struct index *index,
                                         const struct thread_entry *thread);
