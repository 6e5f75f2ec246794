/* A pool hands out the first connection whose mutex is free, while the first few are in long use.
 * Progress is connections borrowed. */
#include "bench/workloads/frame.h"

enum { CONNECTIONS = 1024 };

static pthread_mutex_t pool[CONNECTIONS];

static void borrow(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        int i = 0;
        while (pthread_mutex_trylock(&pool[i]) != 0)
            i++;
        pthread_mutex_unlock(&pool[i]);
    }
}

void start_workload(void)
{
    long busy = argument("BUSY", 0, CONNECTIONS - 1);
    for (long i = 0; i < busy; i++)
        pthread_mutex_lock(&pool[i]);
    start_workers(1, borrow);
}
