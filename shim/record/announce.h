/* Shows a wait that is under way in its thread's entry, with the lock's holder, so that a reader
 * can explain a hang. */
#pragma once

#include "shim/record/events.h"
#include "shim/record/thread_state.h"

/* The thread that holds the lock now, as far as can be told. Only for one of its waiters. */
struct holder announce_find_holder(const struct thread_state *self, const struct wait *wait);

/* For a process-shared lock: whether this wait is the first sign of a holder in another process. */
bool announce_holder_may_be_outside(const struct thread_state *self, const struct wait *wait);

void announce_wait(struct thread_state *self, struct wait *wait, uint64_t now);
void announce_end(struct thread_state *self, const struct wait *wait);

/* Whether a wait of that length may publish. Busy programs do so about once a millisecond. */
bool announce_has_turn(uint64_t now, uint64_t wait_ns);
