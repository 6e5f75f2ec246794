/* Two threads share a striped table, and almost never meet. A lookup reads its stripe, and calls a
 * function that reads it again. Progress is uses. */
#include "bench/workloads/frame.h"

enum { STRIPES = 1024, USES_PER_WRITE = 5 };

static struct APART {
    pthread_rwlock_t lock;
} stripes[STRIPES];

static void use(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        pthread_rwlock_t *lock = &stripes[random_below(self, STRIPES)].lock;
        if (random_below(self, USES_PER_WRITE)) {
            pthread_rwlock_rdlock(lock);
            pthread_rwlock_rdlock(lock);
            pthread_rwlock_unlock(lock);
        } else {
            pthread_rwlock_wrlock(lock);
        }
        pthread_rwlock_unlock(lock);
    }
}

void start_workload(void)
{
    start_workers(2, use);
}
