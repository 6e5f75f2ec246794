/* A server with a thread for each connection, and a striped table. A few uses write, and a few
 * holders block briefly. Progress is uses. */
#include "bench/workloads/frame.h"

#include <unistd.h>

enum { STRIPES = 4096, USES_PER_WRITE = 50, USES_PER_SLEEP = 20 };

static struct APART {
    pthread_rwlock_t lock;
} stripes[STRIPES];

static pthread_barrier_t ready;

static void serve(struct worker *self)
{
    pthread_barrier_wait(&ready);
    for (;; add_progress(self, 1)) {
        pthread_rwlock_t *lock = &stripes[random_below(self, STRIPES)].lock;
        if (random_below(self, USES_PER_WRITE))
            pthread_rwlock_rdlock(lock);
        else
            pthread_rwlock_wrlock(lock);
        if (!random_below(self, USES_PER_SLEEP))
            usleep(1);
        pthread_rwlock_unlock(lock);
    }
}

void start_workload(void)
{
    long threads = argument("THREADS", 1, MAX_WORKERS);
    pthread_barrier_init(&ready, NULL, threads + 1);
    start_workers(threads, serve);
    pthread_barrier_wait(&ready);
}
