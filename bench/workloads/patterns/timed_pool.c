/* Threads borrow connections from a small pool, and block on a query while they have one. A wait
 * for a connection has a short time-out, after which the thread tries again. Progress is queries.
 */
#include "bench/workloads/frame.h"

#include <unistd.h>

enum { CONNECTIONS = 4, QUERY_US = 30, TIMEOUT_NS = 200 * MICROSECOND };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t returned = PTHREAD_COND_INITIALIZER;
static long idle = CONNECTIONS;

static bool borrow(void)
{
    struct timespec deadline = timespec_of(now_ns() + TIMEOUT_NS);
    pthread_mutex_lock(&mutex);
    for (int error = 0; !idle && !error;)
        error = pthread_cond_clockwait(&returned, &mutex, CLOCK_MONOTONIC, &deadline);
    bool borrowed = idle > 0;
    idle -= borrowed;
    pthread_mutex_unlock(&mutex);
    return borrowed;
}

static void query(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        while (!borrow())
            continue;
        usleep(QUERY_US);
        pthread_mutex_lock(&mutex);
        REQUIRE(idle < CONNECTIONS);
        idle++;
        pthread_mutex_unlock(&mutex);
        pthread_cond_signal(&returned);
        compute(self, 2000);
    }
}

void start_workload(void)
{
    start_workers(argument("THREADS", 1, MAX_WORKERS), query);
}
