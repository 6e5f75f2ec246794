/* Finds out whether memory can be read, without a fault. */
#pragma once

#include "locks/platform/atomics.h"
#include "shim/record/stacks/stack.h"

#include <stddef.h>

enum { SMALLEST_PAGE = 4096 };

/* An address range that is known to be readable during one walk or lookup. All-zero is empty. */
struct window {
    uintptr_t start, size;
};

/* Returns the initial window for a walk that starts at the address `stack`, which is in use. On the
 * thread's own stack, the window reaches to the stack's top. Any other stack, such as a
 * coroutine's, may have been unmapped and replaced since the last walk, so there it is one page. */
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
