/* Spinning among many others. Only the mutex's address is used. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

bool crowd_is_present(const void *mutex, uint64_t now);

/* Spins until it is this thread's time to look at the mutex, or `until`, which is after `now`.
 * Returns the time. */
uint64_t crowd_pause(const void *mutex, uint64_t now, uint64_t until);
