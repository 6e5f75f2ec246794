/* Locks with a fault that the checker must catch. All but Algorithm 1 are a shipped source that is
 * compiled again with one thing changed. */
#pragma once

#include "locks/lock.h"

extern const struct lock algorithm_1_lock, glancing_lock, unfenced_lock, untimed_lock, unwoken_lock;

struct lock reused_identity_lock(void);
