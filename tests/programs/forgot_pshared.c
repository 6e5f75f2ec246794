// A pre-forking server keeps a mutex in shared memory, and forgot to mark it process-shared. POSIX
// promises nothing, but its workers only poll with trylock, which in glibc is atomic even in a
// process with one thread.
#include "tests/programs/common.h"

#include <errno.h>
#include <sched.h>
#include <sys/mman.h>

enum { WORKERS = 2, BATCH = 1000 };
static struct {
    pthread_mutex_t mutex;
    volatile int count;
    _Atomic int expected;
} * shared;

static void work(long long end)
{
    do {
        for (int i = 0; i < BATCH; i++) {
            for (int error; (error = pthread_mutex_trylock(&shared->mutex)); sched_yield())
                CHECK(error == EBUSY);
            add_one(&shared->count, false);
            unlock(&shared->mutex);
        }
        shared->expected += BATCH;
    } while (nanoseconds(CLOCK_MONOTONIC) < end);
}

int main(int argc, char **argv)
{
    pid_t workers[WORKERS];
    shared = map_memory(sizeof *shared, MAP_SHARED);
    CHECK(pthread_mutex_init(&shared->mutex, NULL) == 0);
    long long end = end_of_search(argc, argv);
    for (int i = 0; i < WORKERS; i++) {
        workers[i] = fork();
        if (workers[i] == 0) {
            work(end);
            _exit(0);
        }
    }
    for (int i = 0; i < WORKERS; i++)
        reap(workers[i]);
    CHECK(shared->count == shared->expected);
}
