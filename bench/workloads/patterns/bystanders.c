/* Some threads share a busy mutex, while others only compute. Any CPU time that a waiter spends is
 * taken from those bystanders. Progress is units of computation, by either kind of thread. */
#include "bench/workloads/frame.h"

enum { UNIT_STEPS = 500 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void share(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        pthread_mutex_lock(&mutex);
        compute(self, UNIT_STEPS * 3 / 4);
        pthread_mutex_unlock(&mutex);
        compute(self, UNIT_STEPS / 4);
    }
}

static void stand_by(struct worker *self)
{
    for (;; add_progress(self, 1))
        compute(self, UNIT_STEPS);
}

void start_workload(void)
{
    start_workers(argument("SHARERS", 1, MAX_WORKERS), share);
    start_workers(argument("BYSTANDERS", 0, MAX_WORKERS), stand_by);
}
