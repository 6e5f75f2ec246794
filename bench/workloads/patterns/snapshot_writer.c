/* One thread ingests events under the write lock, while dashboards read the latest state in a loop.
 * Faster readers make more acquisitions, and slow the writer. Progress is events. */
#include "bench/workloads/frame.h"

static pthread_rwlock_t lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static long events;

static void ingest(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        compute(self, 2000);
        pthread_rwlock_wrlock(&lock);
        events++;
        pthread_rwlock_unlock(&lock);
    }
}

static void watch(struct worker *self)
{
    for (long seen = 0;; compute(self, 30)) {
        pthread_rwlock_rdlock(&lock);
        REQUIRE(events >= seen);
        seen = events;
        pthread_rwlock_unlock(&lock);
    }
}

void start_workload(void)
{
    start_workers(argument("READERS", 1, MAX_WORKERS), watch);
    start_workers(1, ingest);
}
