/* Where readers of biased locks note their holds: one table for the process, with a row of slots
 * for each thread and a column for each lock. Locks share columns, and past SLOT_ROWS threads share
 * rows, which only sends more reads to the lock's own count. rwlock.c has the protocol. */
#pragma once

#include "locks/platform/clock.h"
#include "locks/platform/cpu.h"
#include "locks/rwlock/state.h"

#ifndef SLOT_ROWS
#define SLOT_ROWS 2048
#endif

/* A row is two cache lines, since processors fetch them in pairs. */
enum { SLOT_COLUMNS = 16 };

/* A slot is zero, or a lock's tag, which stands for one hold. The bits below the tag count further
 * holds. SLOT_AWAITED means that a writer may be asleep until the slot is empty. */
enum { SLOT_AWAITED = 1, SLOT_HOLD = 2, SLOT_HOLDS = 14, SLOT_TAG = 16 };

extern INTERNAL THREAD_LOCAL _Atomic uint64_t *slots_row; /* or NULL */

struct slot_key {
    uint64_t tag;
    unsigned column;
};

/* The serial number tells a lock from one that was freed or initialised again while it was held,
 * and the address tells it from a copy. */
static inline struct slot_key slots_key(struct rwlock *lock)
{
    uint64_t serial = load_relaxed(&lock->serial);
    return (struct slot_key){((uintptr_t)lock * 0x9e3779b97f4a7c15u + serial) * 2 * SLOT_TAG +
                                 SLOT_TAG,
                             serial % SLOT_COLUMNS};
}

/* Gives the lock its serial number, if it has none. */
void slots_prepare(struct rwlock *lock);

/* Sets slots_row, unless the row could not be given back when this thread exits. */
bool slots_take_row(void);

/* How many rows a scan reads. */
unsigned slots_rows(void);

/* Adds a hold to the slot, if it has the tag and its count is not full. */
bool slots_add_hold(_Atomic uint64_t *slot, uint64_t tag);

/* Removes a hold if the slot has the tag. Removing the last wakes any writer that awaits the
 * slot. */
bool slots_release(_Atomic uint64_t *slot, uint64_t tag);

/* The first slot in a row from `*row` on that has the tag, or NULL. Advances `*row` past it. */
_Atomic uint64_t *slots_find(struct slot_key key, unsigned *row);

static inline uint64_t slots_tag_in(uint64_t contents)
{
    return contents & -(uint64_t)SLOT_TAG;
}

static inline bool slots_has(_Atomic uint64_t *slot, uint64_t tag)
{
    return slots_tag_in(load_acquire(slot)) == tag;
}

/* Sleeps until the slot has been emptied at least once. Returns false at the deadline. */
bool slots_await(_Atomic uint64_t *slot, uint64_t tag, const struct deadline *deadline);
