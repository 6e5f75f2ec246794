#include "locks/platform/kernel.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <sys/mman.h>
#include <time.h>

long kernel_call_quietly(long a, long b, long c, long d, long e, long f, long number)
{
    const uint64_t pipe = UINT64_C(1) << (SIGPIPE - 1), size = UINT64_C(1) << (SIGXFSZ - 1);
    uint64_t both = pipe | size, before = 0;
    KERNEL(rt_sigprocmask, SIG_BLOCK, &both, &before, sizeof both);
    long result = cpu_system_call(a, b, c, d, e, f, number);
    if (result == -EPIPE || result == -EFBIG)
        KERNEL(rt_sigtimedwait, result == -EPIPE ? &pipe : &size, NULL, &(struct timespec){0},
               sizeof both);
    KERNEL(rt_sigprocmask, SIG_SETMASK, &before, NULL, sizeof before);
    return result;
}

void *kernel_map(size_t size)
{
    long at = KERNEL(mmap, NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return at < 0 ? NULL : (void *)at;
}

void kernel_unmap(void *start, size_t size)
{
    KERNEL(munmap, start, size);
}

void *kernel_map_sparse(size_t size)
{
    void *pages = kernel_map(size);
    if (pages)
        KERNEL(madvise, pages, size, MADV_NOHUGEPAGE);
    return pages;
}

bool kernel_map_once(void **table, size_t size)
{
    if (__atomic_load_n(table, __ATOMIC_ACQUIRE))
        return true;
    void *pages = kernel_map_sparse(size), *none = NULL;
    if (pages && !__atomic_compare_exchange_n(table, &none, pages, false, __ATOMIC_ACQ_REL,
                                              __ATOMIC_ACQUIRE))
        kernel_unmap(pages, size);
    return pages;
}

void kernel_read_file(const char *path, char *text, size_t size)
{
    long fd = KERNEL(openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC), length = 0;
    if (fd >= 0) {
        length = KERNEL(read, fd, text, size - 1);
        KERNEL(close, fd);
    }
    text[length > 0 ? length : 0] = '\0';
}
