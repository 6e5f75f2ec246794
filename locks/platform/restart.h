/* A bound, enforced by the kernel, on the time between a load and a store: rseq and membarrier. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Returns NULL, or what the system lacks. */
const char *restart_start(void);

/* Stores `value` if `*word` is zero, and says whether it did. It is not atomic: a load, then a
 * store. But a thread that is interrupted between the two starts again. */
bool restartable_claim(_Atomic uint32_t *word, uint32_t value);

/* Interrupts every other running thread, and makes all threads' stores visible. It aborts the
 * process if the kernel now refuses, as under a new sandbox. */
void restart_others(void);
