/* Two threads share a striped table. They look up keys while a checkpoint holds every stripe for
 * reading, and then they update keys, in turn. Progress is uses. */
#include "bench/workloads/frame.h"

enum { THREADS = 2, STRIPES = 1024, USES_PER_PHASE = 16 * STRIPES };

static struct APART {
    pthread_rwlock_t lock;
} stripes[STRIPES];

static pthread_barrier_t together;

static void run_phase(struct worker *self, int (*take)(pthread_rwlock_t *))
{
    pthread_barrier_wait(&together);
    for (long i = 0; i < USES_PER_PHASE; i++, add_progress(self, 1)) {
        pthread_rwlock_t *lock = &stripes[random_below(self, STRIPES)].lock;
        take(lock);
        pthread_rwlock_unlock(lock);
    }
    pthread_barrier_wait(&together);
}

static void alternate(struct worker *self)
{
    for (long checkpointed = self->id == 0 ? STRIPES : 0;;) {
        for (long i = 0; i < checkpointed; i++)
            pthread_rwlock_rdlock(&stripes[i].lock);
        run_phase(self, pthread_rwlock_rdlock);
        for (long i = 0; i < checkpointed; i++)
            pthread_rwlock_unlock(&stripes[i].lock);
        run_phase(self, pthread_rwlock_wrlock);
    }
}

void start_workload(void)
{
    run_burst_of_readers(THREADS);
    pthread_barrier_init(&together, NULL, THREADS);
    start_workers(THREADS, alternate);
}
