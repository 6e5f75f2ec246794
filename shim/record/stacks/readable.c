#include "shim/record/stacks/readable.h"

#include "locks/platform/futex.h"

#include <pthread.h>

/* The kernel maps nothing else within this distance of the top of the main thread's stack. */
enum { FIRST_STACK_ROOM = 64 << 20 };

/* glibc's thread descriptor is larger than DESCRIPTOR_SEARCHED bytes, and lies within
 * DESCRIPTOR_ROOM bytes of the end of the thread's stack block. */
enum { DESCRIPTOR_SEARCHED = 1792, DESCRIPTOR_ROOM = 8192, SMALLEST_STACK = 16384 };

static uintptr_t page_of(uintptr_t address)
{
    return address & -(uintptr_t)SMALLEST_PAGE;
}

/* A futex wait reads its word and reports a fault, and every sandbox allows one. The value is
 * unlikely to match, and if it does the wait has already expired. */
static bool can_read(uintptr_t address)
{
    static const struct timespec no_time;
    long result = KERNEL(futex, address & -(uintptr_t)4, FUTEX_WAIT_PRIVATE, 0x9e3779b9, &no_time);
    return result == -EAGAIN || result == -ETIMEDOUT || result == -EINTR || result == 0;
}

bool window_move(struct window *window, uintptr_t address)
{
    if (!can_read(address))
        return false;
    if (window->size && page_of(address) == window->start + window->size)
        window->size += SMALLEST_PAGE;
    else
        *window = (struct window){page_of(address), SMALLEST_PAGE};
    return true;
}

bool window_read(struct window *window, uintptr_t address, void *bytes, size_t size)
{
    for (uint8_t *byte = bytes; size--; address++) {
        if (!window_reach(window, address))
            return false;
        *byte++ = *(const uint8_t *)address;
    }
    return true;
}

/* pthread_getattr_np allocates, so this searches glibc's thread descriptor instead. The descriptor
 * lies at the top of the stack block, and holds the block's address and size in adjacent words, at
 * an offset that depends on the version. */
static bool find_thread_stack(struct readable *readable)
{
    uintptr_t self = (uintptr_t)pthread_self();
    const uintptr_t *words = (const uintptr_t *)self;
    for (size_t i = 0; i + 1 < DESCRIPTOR_SEARCHED / sizeof *words; i++) {
        uintptr_t block = words[i], size = words[i + 1];
        if (block < self && size >= SMALLEST_STACK && size < block &&
            block + size - self < DESCRIPTOR_ROOM) {
            *readable = (struct readable){page_of(self), self, block};
            return true;
        }
    }
    return false;
}

static void find_own_stack(struct readable *readable)
{
    extern void *__libc_stack_end;
    uintptr_t top = page_of((uintptr_t)__libc_stack_end);
    if (!find_thread_stack(readable))
        *readable = (struct readable){top, top + SMALLEST_PAGE, top - FIRST_STACK_ROOM};
}

/* Each page is tested, since even the thread's own stack may contain guard pages, between coroutine
 * stacks that are local variables. Only pages above `stack` are tested, so the main thread's stack
 * never grows as a result. */
static void extend_to(struct readable *readable, uintptr_t stack)
{
    for (uintptr_t page = page_of(stack) + SMALLEST_PAGE; page < readable->start;
         page += SMALLEST_PAGE)
        if (!can_read(page))
            return;
    readable->start = page_of(stack);
}

struct window window_on_stack(struct readable *readable, uintptr_t stack)
{
    if (!readable->end)
        find_own_stack(readable);
    if (stack >= readable->lowest && stack < readable->start)
        extend_to(readable, stack);
    if (stack >= readable->lowest && stack >= readable->start && stack < readable->end)
        return (struct window){stack, readable->end - stack};
    return (struct window){page_of(stack), SMALLEST_PAGE};
}
