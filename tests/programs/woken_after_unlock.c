// A waiter that is signalled under its mutex could only wait again. The library leaves it asleep
// until the unlock. glibc wakes it at once, so this is run only under our locks.
#include "tests/programs/futex_call.h"
#include "tests/programs/waiter.h"

#include <stdlib.h>
#include <string.h>

static pthread_mutex_t mutex;
static pthread_cond_t cond;

static long sleeps_of(pid_t tid)
{
    char line[256];
    snprintf(line, sizeof line, "/proc/self/task/%d/status", tid);
    FILE *status = fopen(line, "r");
    CHECK(status);
    long sleeps = -1;
    while (fgets(line, sizeof line, status))
        if (strstr(line, "voluntary_ctxt_switches:") == line)
            sleeps = strtol(strchr(line, ':') + 1, NULL, 10);
    fclose(status);
    CHECK(sleeps >= 0);
    return sleeps;
}

static void test(int (*wake)(pthread_cond_t *))
{
    struct waiter waiter = {.cond = &cond, .mutex = &mutex};
    start_waiter(&waiter);
    lock(&mutex);
    while (!futex_call_of(waiter.tid).word) // which shows once it has left its CPU
        usleep(50);
    long before = sleeps_of(waiter.tid);
    wake_waiter(&waiter, (struct variant){.wake = wake});
    usleep(20000); // time enough for a waiter that was woken to find the mutex held
    CHECK(sleeps_of(waiter.tid) == before);
    unlock(&mutex);
    finish_waiter(&waiter);
}

int main(void)
{
    STEP(test(pthread_cond_signal));
    STEP(test(pthread_cond_broadcast));
}
