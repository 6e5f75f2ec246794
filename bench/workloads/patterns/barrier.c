/* A solver's threads have uneven shares of each time step, and meet at a barrier that is built on a
 * condition variable. Progress is time steps. */
#include "bench/workloads/frame.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t released = PTHREAD_COND_INITIALIZER;
static long threads, mean_steps, arrived, generation;

/* Returns whether the caller came last. */
static bool wait_for_all(void)
{
    pthread_mutex_lock(&mutex);
    long mine = generation;
    bool last = ++arrived == threads;
    if (last) {
        arrived = 0;
        generation++;
        pthread_cond_broadcast(&released);
    }
    while (generation == mine)
        pthread_cond_wait(&released, &mutex);
    REQUIRE(generation == mine + 1);
    pthread_mutex_unlock(&mutex);
    return last;
}

static void solve(struct worker *self)
{
    for (;;) {
        compute(self, random_below(self, 2 * mean_steps));
        add_progress(self, wait_for_all());
    }
}

void start_workload(void)
{
    threads = argument("THREADS", 1, MAX_WORKERS);
    mean_steps = argument("STEPS", 0, 1000000);
    start_workers(threads, solve);
}
