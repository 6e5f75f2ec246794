/* Threads compress blocks in parallel, and must write them in order. Each write is followed by a
 * broadcast, so most wake-ups find that it is another thread's turn. Progress is blocks. */
#include "bench/workloads/frame.h"

enum { MEAN_STEPS = 5000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t advanced = PTHREAD_COND_INITIALIZER;
static long claimed, written;

static void compress(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        pthread_mutex_lock(&mutex);
        long block = claimed++;
        pthread_mutex_unlock(&mutex);
        compute(self, random_below(self, 2 * MEAN_STEPS));
        pthread_mutex_lock(&mutex);
        while (written != block)
            pthread_cond_wait(&advanced, &mutex);
        written++;
        pthread_cond_broadcast(&advanced);
        pthread_mutex_unlock(&mutex);
    }
}

void start_workload(void)
{
    start_workers(argument("THREADS", 1, MAX_WORKERS), compress);
}
