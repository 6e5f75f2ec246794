/* Threads wake on the same timer tick, and each updates a shared scene a few times. The timer fixes
 * the rate, so only the CPU time can differ between locks. Progress is updates. */
#include "bench/workloads/frame.h"

enum { TICK_NS = 1000 * MICROSECOND, UPDATES_PER_TICK = 4, UPDATE_STEPS = 8000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void update_on_ticks(struct worker *self)
{
    for (long tick = now_ns() / TICK_NS + 1;; tick++) {
        sleep_until(tick * TICK_NS);
        for (int i = 0; i < UPDATES_PER_TICK; i++, add_progress(self, 1)) {
            pthread_mutex_lock(&mutex);
            compute(self, UPDATE_STEPS);
            pthread_mutex_unlock(&mutex);
            compute(self, UPDATE_STEPS / 8);
        }
    }
}

void start_workload(void)
{
    start_workers(argument("THREADS", 1, MAX_WORKERS), update_on_ticks);
}
