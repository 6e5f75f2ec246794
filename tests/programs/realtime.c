#include "tests/programs/realtime.h"

#include "tests/programs/check.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

static int try_priority(int priority)
{
    return pthread_setschedparam(pthread_self(), priority ? SCHED_FIFO : SCHED_OTHER,
                                 &(struct sched_param){.sched_priority = priority});
}

void skip_unless_realtime(int highest_priority)
{
    int error = try_priority(highest_priority);
    if (error == EPERM) {
        fputs("skipped: the system refuses real-time priority\n", stderr);
        exit(0);
    }
    CHECK(error == 0);
    set_priority(0);
}

void set_priority(int priority)
{
    CHECK(try_priority(priority) == 0);
}
