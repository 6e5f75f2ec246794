/* Threads look up routes under a read-write lock. Now and then one of them applies a burst of
 * updates, and takes the write lock for each. The lock may prefer writers. Progress is lookups and
 * updates. */
#include "bench/workloads/frame.h"

enum { ROUTES = 256, LOOKUPS_PER_BURST = 5000, BURST = 200 };

static pthread_rwlock_t lock;
static struct {
    long gateway, checksum;
} routes[ROUTES] APART;

static void route(struct worker *self)
{
    for (;;) {
        for (long left = random_below(self, 2 * LOOKUPS_PER_BURST); left; left--) {
            long i = random_below(self, ROUTES);
            pthread_rwlock_rdlock(&lock);
            REQUIRE(routes[i].gateway == -routes[i].checksum);
            pthread_rwlock_unlock(&lock);
            compute(self, 20);
            add_progress(self, 1);
        }
        for (long left = BURST; left; left--) {
            long i = random_below(self, ROUTES);
            pthread_rwlock_wrlock(&lock);
            routes[i].gateway++;
            compute(self, 20);
            routes[i].checksum--;
            pthread_rwlock_unlock(&lock);
            compute(self, 100);
            add_progress(self, 1);
        }
    }
}

void start_workload(void)
{
    long threads = argument("THREADS", 1, MAX_WORKERS);
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    if (argument("PREFER_WRITERS", 0, 1))
        pthread_rwlockattr_setkind_np(&attributes, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(&lock, &attributes);
    start_workers(threads, route);
}
