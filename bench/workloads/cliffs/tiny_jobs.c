/* A thread pool with an unbounded queue of empty jobs. The producer signals with the mutex held.
 * Progress is jobs taken. */
#include "bench/workloads/frame.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t filled = PTHREAD_COND_INITIALIZER;
static long jobs;

static void serve(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        pthread_mutex_lock(&mutex);
        while (!jobs)
            pthread_cond_wait(&filled, &mutex);
        jobs--;
        pthread_mutex_unlock(&mutex);
    }
}

static void produce(struct worker *self)
{
    (void)self;
    for (;;) {
        pthread_mutex_lock(&mutex);
        jobs++;
        pthread_cond_signal(&filled);
        pthread_mutex_unlock(&mutex);
    }
}

void start_workload(void)
{
    start_workers(argument("WORKERS", 1, MAX_WORKERS), serve);
    start_workers(1, produce);
}
