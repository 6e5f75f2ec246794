/* Threads append lines to a buffer, and a writer thread makes one system call for all that it finds
 * there. A writer that wakes sooner makes more acquisitions, with smaller batches that cost more
 * for each line. Progress is lines written. */
#include "bench/workloads/frame.h"

#include <fcntl.h>
#include <unistd.h>

enum { CAPACITY = 1024, LINE_BYTES = 64, BATCH_STEPS = 500 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t filled = PTHREAD_COND_INITIALIZER, emptied = PTHREAD_COND_INITIALIZER;
static long lines;

static void log_lines(struct worker *self)
{
    for (;;) {
        compute(self, 300);
        pthread_mutex_lock(&mutex);
        while (lines == CAPACITY)
            pthread_cond_wait(&emptied, &mutex);
        if (lines++ == 0)
            pthread_cond_signal(&filled);
        pthread_mutex_unlock(&mutex);
    }
}

static void write_batches(struct worker *self)
{
    static char text[CAPACITY * LINE_BYTES];
    int file = open("/dev/null", O_WRONLY | O_CLOEXEC);
    REQUIRE(file >= 0);
    for (;;) {
        pthread_mutex_lock(&mutex);
        while (!lines)
            pthread_cond_wait(&filled, &mutex);
        long batch = lines;
        lines = 0;
        pthread_cond_broadcast(&emptied);
        pthread_mutex_unlock(&mutex);
        compute(self, BATCH_STEPS);
        REQUIRE(write(file, text, batch * LINE_BYTES) == batch * LINE_BYTES);
        add_progress(self, batch);
    }
}

void start_workload(void)
{
    start_workers(argument("THREADS", 1, MAX_WORKERS), log_lines);
    start_workers(1, write_batches);
}
