/* A cache with a mutex for each stripe, none of which is hot. A miss loads its entry with the
 * stripe locked, so that others who want it wait. Progress is lookups. */
#include "bench/workloads/frame.h"

#include <unistd.h>

enum { MAX_STRIPES = 4096, LOOKUPS_PER_MISS = 200, LOAD_US = 20 };

static struct APART stripe {
    pthread_mutex_t mutex;
    long lookups;
} stripes[MAX_STRIPES];

static long stripe_count;

static void look_up(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        compute(self, 20);
        struct stripe *stripe = &stripes[random_below(self, stripe_count)];
        pthread_mutex_lock(&stripe->mutex);
        compute(self, 50);
        if (++stripe->lookups % LOOKUPS_PER_MISS == 0)
            usleep(LOAD_US);
        pthread_mutex_unlock(&stripe->mutex);
    }
}

void start_workload(void)
{
    long threads = argument("THREADS", 1, MAX_WORKERS);
    stripe_count = argument("STRIPES", 1, MAX_STRIPES);
    for (long i = 0; i < stripe_count; i++)
        stripes[i].lookups = i; /* so that the misses do not all come together */
    start_workers(threads, look_up);
}
