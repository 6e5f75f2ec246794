/* What waits.c needs of holds.c. */
#pragma once

#include "shim/record/events.h"
#include "shim/record/thread_state.h"

/* NULL if the lock has no record of its own. */
struct shard *holds_shard(struct thread_state *self, const struct recorded_lock *lock);

/* How an attempt ends. `ticks` may be zero, for now. */
void holds_acquired(struct thread_state *self, const struct recorded_lock *lock, uint64_t ticks);
void holds_failed(struct thread_state *self, const void *address);
