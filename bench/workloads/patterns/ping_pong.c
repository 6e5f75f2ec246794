/* Each client sends a request to a server thread of its own, and waits for the reply. The server's
 * work varies from one request to the next. Progress is replies. */
#include "bench/workloads/queue.h"

static struct queue requests[MAX_WORKERS / 2], replies[MAX_WORKERS / 2];
static long mean_steps;

static void serve(struct worker *self)
{
    for (;;) {
        void *request = queue_take(&requests[self->id]);
        compute(self, random_below(self, 2 * mean_steps));
        queue_put(&replies[self->id], request);
    }
}

static void call(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        queue_put(&requests[self->id], self);
        REQUIRE(queue_take(&replies[self->id]) == self);
    }
}

void start_workload(void)
{
    long pairs = argument("PAIRS", 1, MAX_WORKERS / 2);
    mean_steps = argument("STEPS", 0, 1000000);
    start_workers(pairs, serve);
    start_workers(pairs, call);
}
