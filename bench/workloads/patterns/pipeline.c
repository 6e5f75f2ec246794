/* Buffers pass through a row of stages, with a thread for each stage and a queue between them. Each
 * stage rewrites the buffer, and the last returns it to the first. Progress is buffers finished. */
#include "bench/workloads/queue.h"

enum { MAX_STAGES = 64, MAX_WORDS = 8192 };

static struct queue queues[MAX_STAGES];
static uint64_t buffers[QUEUE_CAPACITY][MAX_WORDS] APART;
static long stages, words;

static void run_stage(struct worker *self)
{
    for (;;) {
        uint64_t *buffer = queue_take(&queues[self->id]);
        REQUIRE((long)(buffer[0] % stages) == self->id);
        for (long i = 0; i < words; i++)
            buffer[i]++;
        queue_put(&queues[(self->id + 1) % stages], buffer);
        add_progress(self, self->id == stages - 1);
    }
}

void start_workload(void)
{
    stages = argument("STAGES", 1, MAX_STAGES);
    words = argument("WORDS", 1, MAX_WORDS);
    for (int i = 0; i < QUEUE_CAPACITY; i++)
        queue_put(&queues[0], buffers[i]);
    start_workers(stages, run_stage);
}
