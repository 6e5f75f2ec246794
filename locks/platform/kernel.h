/* System calls that are safe inside a lock call: errno is left alone, none is a cancellation
 * point, and no other preloaded library's `open` or `mmap` runs. */
#pragma once

#include "locks/platform/cpu.h"

#include <stddef.h>
#include <sys/syscall.h>

/* Makes a call that may raise SIGPIPE or SIGXFSZ when it fails, and discards that signal, which
 * would kill the program. */
long kernel_call_quietly(long a, long b, long c, long d, long e, long f, long number);

/* These give the result, or minus the error number. */
#define KERNEL(...) KERNEL_PADDED(cpu_system_call, __VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)
#define KERNEL_QUIETLY(...) KERNEL_PADDED(kernel_call_quietly, __VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)
#define KERNEL_PADDED(call, name, a, b, c, d, e, f, ...)                                           \
    call((long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f), SYS_##name)

/* Zeroed private pages, or NULL. */
void *kernel_map(size_t size);
void kernel_unmap(void *start, size_t size);

/* Like kernel_map, for pages of which few will be touched. A huge page would make 2 MiB
 * resident. */
void *kernel_map_sparse(size_t size);

/* Points `*table` at new sparse pages, unless another thread has done so. Returns false if there is
 * no memory. */
bool kernel_map_once(void **table, size_t size);

/* Reads a small file into a string, which is empty if that fails. */
void kernel_read_file(const char *path, char *text, size_t size);
