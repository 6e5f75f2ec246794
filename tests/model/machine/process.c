/* Stands in for thread ids, mapped memory and thread exit. Memory is never unmapped, and exit hooks
 * never run. */
#include "tests/model/machine/machine.h"

#include "locks/platform/kernel.h"
#include "locks/platform/thread.h"

_Atomic intptr_t thread_id_offset;

uint32_t thread_id_find(void)
{
    return machine_self + 1;
}

void *kernel_map(size_t size)
{
    return machine_allocate(size);
}

void kernel_unmap(void *start, size_t size)
{
    (void)start, (void)size;
}

bool thread_at_exit(enum exit_hook which, void (*hook)(void))
{
    (void)which, (void)hook;
    return true;
}
