// A thread that is stopped while it signals one process-shared condition variable must not hold up
// the users of another, which has its own mutex.
#include "tests/programs/common.h"
#include "tests/programs/stopping.h"

#include <errno.h>

enum { CONDS = 128 }; // enough that some would share an entry in a table of the library's
static pthread_cond_t conds[CONDS];
static pthread_mutex_t mutexes[CONDS];
static _Atomic bool done;

static void wait_briefly(int which)
{
    lock(&mutexes[which]);
    CHECK(pthread_cond_timedwait(&conds[which], &mutexes[which], &(struct timespec){1, 0}) ==
          ETIMEDOUT);
    unlock(&mutexes[which]);
}

static void *keep_signalling(void *unused)
{
    while (!done)
        CHECK(pthread_cond_signal(&conds[0]) == 0);
    return unused;
}

int main(int argc, char **argv)
{
    for (int i = 0; i < CONDS; i++) {
        init_cond(&conds[i], true);
        wait_briefly(i);
    }
    pthread_t signaller = spawn(keep_signalling, NULL);
    long long end = end_of_search(argc, argv);
    do {
        usleep(50); // lets it reach another instruction
        stop_thread(signaller);
        for (int i = 1; i < CONDS; i++)
            CHECK(pthread_cond_signal(&conds[i]) == 0);
        resume_thread();
    } while (nanoseconds(CLOCK_MONOTONIC) < end);
    done = true;
    join(signaller);
}
