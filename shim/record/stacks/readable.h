/* Finds out whether memory can be read, without a fault. */
#pragma once

#include "locks/platform/atomics.h"
#include "shim/record/stacks/stack.h"

#include <stddef.h>

enum { SMALLEST_PAGE = 4096 };

/* Addresses that are known to be readable for the length of one job. All-zero is none. */
struct window {
    uintptr_t start, size;
};

/* What is known for a walk that begins at `stack`, which is in use. That is all the rest of the
 * thread's own stack. Any other may have been unmapped and replaced since the last walk, so there
 * it is one page. */
struct window window_on_stack(struct readable *readable, uintptr_t stack);

/* Asks the kernel about the address's page, and if that is readable extends or moves the window
 * to it. */
__attribute__((cold)) bool window_move(struct window *window, uintptr_t address);

static inline bool window_reach(struct window *window, uintptr_t address)
{
    return likely(address - window->start < window->size) || window_move(window, address);
}

static inline bool window_read_word(struct window *window, uintptr_t address, uintptr_t *word)
{
    if (unlikely(address % sizeof *word) || !window_reach(window, address))
        return false;
    *word = *(const uintptr_t *)address;
    return true;
}

bool window_read(struct window *window, uintptr_t address, void *bytes, size_t size);
