/* Writers append to a log, and broadcast its new end with the mutex held. Each follower waits until
 * the log has grown by a batch. Progress is appends. */
#include "bench/workloads/frame.h"

enum { BATCH = 1000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t grown = PTHREAD_COND_INITIALIZER;
static long end, steps;

static void follow(struct worker *self)
{
    (void)self;
    for (;;) {
        pthread_mutex_lock(&mutex);
        for (long wanted = end + BATCH; end < wanted;)
            pthread_cond_wait(&grown, &mutex);
        pthread_mutex_unlock(&mutex);
    }
}

static void append(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        compute(self, steps);
        pthread_mutex_lock(&mutex);
        end++;
        pthread_cond_broadcast(&grown);
        pthread_mutex_unlock(&mutex);
    }
}

void start_workload(void)
{
    long writers = argument("WRITERS", 1, MAX_WORKERS);
    long followers = argument("FOLLOWERS", 0, MAX_WORKERS);
    steps = argument("STEPS", 0, 1000000);
    start_workers(followers, follow);
    start_workers(writers, append);
}
