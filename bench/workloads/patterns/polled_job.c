/* One thread runs a job, and updates its state under a mutex. Other threads poll that state in a
 * loop. A lock that serves the pollers well makes more acquisitions and slows the job. Progress is
 * the job's steps. */
#include "bench/workloads/frame.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static long finished;

static void run_job(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        pthread_mutex_lock(&mutex);
        compute(self, 200);
        finished++;
        pthread_mutex_unlock(&mutex);
        compute(self, 20);
    }
}

static void poll_state(struct worker *self)
{
    for (long seen = 0;; compute(self, 10)) {
        pthread_mutex_lock(&mutex);
        REQUIRE(finished >= seen);
        seen = finished;
        pthread_mutex_unlock(&mutex);
    }
}

void start_workload(void)
{
    start_workers(argument("POLLERS", 1, MAX_WORKERS), poll_state);
    start_workers(1, run_job);
}
