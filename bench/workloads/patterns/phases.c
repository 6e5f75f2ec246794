/* A batch job alternates between two phases on one mutex. It counts records in short critical
 * sections, where spinning pays. Then it writes them out and blocks with the mutex held, where
 * spinning is wasted. Progress is records counted. */
#include "bench/workloads/frame.h"

#include <unistd.h>

enum { RECORDS_PER_WRITE = 2000, WRITE_US = 50 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t together;
static long records, unwritten;

static void run_batches(struct worker *self)
{
    for (;;) {
        for (long i = 0; i < records; i++, add_progress(self, 1)) {
            compute(self, 40);
            pthread_mutex_lock(&mutex);
            unwritten++;
            compute(self, 10);
            pthread_mutex_unlock(&mutex);
        }
        pthread_barrier_wait(&together);
        for (long i = 0; i < records / RECORDS_PER_WRITE; i++) {
            pthread_mutex_lock(&mutex);
            unwritten -= RECORDS_PER_WRITE;
            REQUIRE(unwritten >= 0);
            usleep(WRITE_US);
            pthread_mutex_unlock(&mutex);
        }
        pthread_barrier_wait(&together);
    }
}

void start_workload(void)
{
    long threads = argument("THREADS", 1, MAX_WORKERS);
    records = argument("RECORDS", RECORDS_PER_WRITE, 10000000);
    pthread_barrier_init(&together, NULL, threads);
    start_workers(threads, run_batches);
}
