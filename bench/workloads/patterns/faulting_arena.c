/* Threads append records to an arena, whose pages are returned to the kernel when it is full. So
 * most critical sections are short, some take a page fault, and a few make a long system call.
 * Progress is records. */
#include "bench/workloads/frame.h"

#include <string.h>
#include <sys/mman.h>

enum { ARENA_BYTES = 4 << 20, RECORD_BYTES = 512 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static char *arena;
static size_t used;

static void append(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        compute(self, 50);
        pthread_mutex_lock(&mutex);
        if (used == ARENA_BYTES) {
            REQUIRE(madvise(arena, ARENA_BYTES, MADV_DONTNEED) == 0);
            used = 0;
        }
        memset(arena + used, 1, RECORD_BYTES);
        used += RECORD_BYTES;
        pthread_mutex_unlock(&mutex);
    }
}

void start_workload(void)
{
    arena = mmap(NULL, ARENA_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(arena != MAP_FAILED);
    madvise(arena, ARENA_BYTES, MADV_NOHUGEPAGE); /* fails only if there are no huge pages */
    start_workers(argument("THREADS", 1, MAX_WORKERS), append);
}
