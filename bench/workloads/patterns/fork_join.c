/* Each query starts a few threads, which add their rows to a result with a new mutex, and exit. The
 * next query's mutex has the same address, but not the same kind of use. Progress is queries. */
#include "bench/workloads/frame.h"

enum { THREADS = 4, STEPS_PER_THREAD = 40000 };

struct result {
    pthread_mutex_t mutex;
    long rows_per_thread, rows;
};

static void *scan(void *context)
{
    struct result *result = context;
    struct worker self = {.random = 1};
    long rows = result->rows_per_thread, steps = STEPS_PER_THREAD / rows / 2;
    for (long i = 0; i < rows; i++) {
        compute(&self, steps);
        pthread_mutex_lock(&result->mutex);
        compute(&self, steps);
        result->rows += self.random != 0; /* always 1, but it keeps the work from being dropped */
        pthread_mutex_unlock(&result->mutex);
    }
    return NULL;
}

static void query(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        struct result result = {.rows_per_thread = random_below(self, 2) ? 2 : 500};
        pthread_t threads[THREADS];
        pthread_mutex_init(&result.mutex, NULL);
        for (int i = 0; i < THREADS; i++)
            threads[i] = start_thread(scan, &result);
        for (int i = 0; i < THREADS; i++)
            pthread_join(threads[i], NULL);
        REQUIRE(result.rows == THREADS * result.rows_per_thread);
        pthread_mutex_destroy(&result.mutex);
    }
}

void start_workload(void)
{
    start_workers(1, query);
}
