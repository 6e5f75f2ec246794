/* Tells state that this process wrote from state that it inherited through fork, whose threads
 * are gone. */
#pragma once

#include "locks/platform/atomics.h"
#include "locks/platform/cpu.h"

/* The epoch plus one, on a page that the kernel clears in a child. */
extern INTERNAL _Atomic uint32_t *epoch_page;

/* Must run before `epoch`, on any one thread. */
void epoch_start(void);

uint32_t epoch_begin(void);

enum { EPOCHS = 1 << 13 };

/* Zero after exec, and one more in each child than in its parent, modulo EPOCHS. */
static inline uint32_t epoch(void)
{
    uint32_t stored = load_relaxed(epoch_page);
    return (likely(stored) ? stored : epoch_begin()) - 1;
}
