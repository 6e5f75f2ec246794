/* Code with a fault that the checker must catch. Most is a shipped source that is compiled again
 * with one thing changed. */
#pragma once

#include "locks/adapters/condvar.h"
#include "locks/lock.h"

extern const struct lock algorithm_1_lock, stalling_lock, unfenced_lock, untimed_lock, unwoken_lock;
extern const struct lock headless_lock, relaxed_lock, unordered_lock;

struct lock reused_identity_lock(void);
void signal_without_closing(struct condvar *condvar);
void signal_that_wakes_first(struct condvar *condvar);
