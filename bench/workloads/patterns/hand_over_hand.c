/* Threads search a list with a mutex in each node, and lock the next node before they release the
 * last. A thread that catches up with another waits at every node. Progress is searches. */
#include "bench/workloads/frame.h"

enum { NODES = 64 };

static struct APART node {
    pthread_mutex_t mutex;
    long hits;
} nodes[NODES];

static void search(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        struct node *node = nodes, *wanted = &nodes[random_below(self, NODES)];
        pthread_mutex_lock(&node->mutex);
        for (; node != wanted; node++) {
            compute(self, 5);
            pthread_mutex_lock(&node[1].mutex);
            pthread_mutex_unlock(&node->mutex);
        }
        node->hits++;
        pthread_mutex_unlock(&node->mutex);
    }
}

void start_workload(void)
{
    start_workers(argument("THREADS", 1, MAX_WORKERS), search);
}
