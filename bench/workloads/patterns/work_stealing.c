/* Each thread has a deque of tasks behind a mutex. The first thread spawns all the tasks, and an
 * idle thread locks the others' deques in turn to steal one, so many acquisitions find nothing.
 * Progress is tasks. */
#include "bench/workloads/frame.h"

#include <sched.h>

enum { SPAWNED = 8, TASK_STEPS = 200, SERIAL_STEPS = 1000 };

static struct APART deque {
    pthread_mutex_t mutex;
    long tasks;
} deques[MAX_WORKERS];

static long threads;

/* Returns how many tasks it took, which is half of them at most, rounded up. */
static long take(struct deque *deque, long most)
{
    pthread_mutex_lock(&deque->mutex);
    long half = (deque->tasks + 1) / 2, taken = half < most ? half : most;
    deque->tasks -= taken;
    pthread_mutex_unlock(&deque->mutex);
    return taken;
}

static void push(struct deque *deque, long tasks)
{
    pthread_mutex_lock(&deque->mutex);
    deque->tasks += tasks;
    pthread_mutex_unlock(&deque->mutex);
}

static void steal(struct worker *self)
{
    for (long i = 1; i < threads; i++) {
        long stolen = take(&deques[(self->id + i) % threads], SPAWNED);
        if (stolen) {
            push(&deques[self->id], stolen);
            return;
        }
    }
    sched_yield();
}

static void schedule(struct worker *self)
{
    for (struct deque *own = &deques[self->id];;) {
        for (; take(own, 1); add_progress(self, 1))
            compute(self, TASK_STEPS);
        if (self->id == 0) {
            compute(self, SERIAL_STEPS);
            push(own, SPAWNED);
        } else {
            steal(self);
        }
    }
}

void start_workload(void)
{
    threads = argument("THREADS", 1, MAX_WORKERS);
    start_workers(threads, schedule);
}
