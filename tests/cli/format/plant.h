/* Builds runs of entries by hand, for the tests and the fuzzer. */
#pragma once

#include "shim/format/live.h"

#include <stddef.h>

enum { PLANT_BLOCKS = 3, PLANT_STARTED = 1000, PLANT_SEEN = 9000 };

struct plant {
    _Alignas(UNIT) char bytes[PLANT_BLOCKS * BLOCK];
    entry_ref used;
};

/* Starts afresh, with a process, and the module "/shop" as number 1. Labels are filled in. */
struct process_entry *plant_process(struct plant *plant, uint32_t pid, uint64_t run);

void *plant_entry(struct plant *plant, enum entry_type type, size_t size);
entry_ref plant_ref(const struct plant *plant, const void *entry);

/* Its frames are at `offset` and the `depth` - 1 addresses after it. */
entry_ref plant_stack(struct plant *plant, uint64_t offset, unsigned depth);

/* Each of its waits took 100 ns. */
struct lock_entry *plant_lock(struct plant *plant, uint64_t address, uint64_t waits);
struct lock_entry *plant_readers(struct plant *plant, struct lock_entry *rwlock, uint64_t waits);

struct charge_entry *plant_charge(struct plant *plant, const struct lock_entry *lock,
                                  enum role role, entry_ref stack, uint64_t count);

/* It has been waiting for `lock`, unless that is NULL, since 3000. */
struct thread_entry *plant_thread(struct plant *plant, uint32_t tid, const struct lock_entry *lock);

struct long_wait_entry *plant_long_wait(struct plant *plant, const struct lock_entry *lock);

/* Some of every type of entry, and every kind of reference. Returns the thread that waits. */
struct thread_entry *plant_everything(struct plant *plant);
