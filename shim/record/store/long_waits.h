/* Keeps the latest long waits, and the longest of the rest. */
#pragma once

#include "shim/record/store/entries.h"

void long_waits_reset(void);

/* Copies every field of `wait` except its `entry` header. */
void long_waits_add(const struct long_wait_entry *wait);
