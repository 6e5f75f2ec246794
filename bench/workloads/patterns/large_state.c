/* Threads merge their samples into one large histogram. Whenever the mutex moves to another CPU,
 * the whole histogram has to follow it. Progress is merges. */
#include "bench/workloads/frame.h"

enum { MAX_BUCKETS = 32768 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static long histogram[MAX_BUCKETS] APART;
static long buckets;

static void merge(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        compute(self, buckets / 16);
        pthread_mutex_lock(&mutex);
        for (long i = 0; i < buckets; i += 4)
            histogram[i]++;
        REQUIRE(histogram[0] == histogram[(buckets - 1) / 4 * 4]);
        pthread_mutex_unlock(&mutex);
    }
}

void start_workload(void)
{
    long threads = argument("THREADS", 1, MAX_WORKERS);
    buckets = argument("BUCKETS", 1, MAX_BUCKETS);
    start_workers(threads, merge);
}
