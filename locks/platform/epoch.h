/* Detects a fork. State that is stamped with an old epoch was inherited, and the threads that wrote
 * it are gone. */
#pragma once

#include "locks/platform/atomics.h"
#include "locks/platform/cpu.h"

/* The epoch plus one, on a page that the kernel clears in a child. */
extern INTERNAL _Atomic uint32_t *epoch_page;

/* Must run before `epoch`, on any one thread. */
void epoch_start(void);

/* Chooses the process's epoch if it has none yet. Returns the epoch plus one. */
uint32_t epoch_begin(void);

enum { EPOCHS = 1 << 13 };

/* Zero after exec, and one more in each child than in its parent, modulo EPOCHS. */
static inline uint32_t epoch(void)
{
    uint32_t stored = load_relaxed(epoch_page);
    return (likely(stored) ? stored : epoch_begin()) - 1;
}
