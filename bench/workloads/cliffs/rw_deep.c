/* One thread, with no contention, nests several reads of one lock. Progress is outermost reads. */
#include "bench/workloads/frame.h"

static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static long depth;

static void read_deeply(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        for (long i = 0; i < depth; i++)
            pthread_rwlock_rdlock(&lock);
        for (long i = 0; i < depth; i++)
            pthread_rwlock_unlock(&lock);
    }
}

void start_workload(void)
{
    depth = argument("DEPTH", 1, 1000);
    start_workers(1, read_deeply);
}
