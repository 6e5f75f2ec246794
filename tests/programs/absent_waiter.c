// A waiter is stopped inside pthread_mutex_lock, and the only running thread goes on using the
// mutex. It finds it free every time, so it must not sleep, as it would if it were kept for the
// waiter.
#include "tests/programs/common.h"
#include "tests/programs/stopping.h"

#include <sys/resource.h>

// A hold is long enough for a fair lock to think the waiter overdue.
enum { ROUNDS = 30, HOLD_US = 1200 };
static pthread_mutex_t mutex;

// Losing the CPU to another thread is not counted.
static long sleeps(void)
{
    struct rusage usage;
    CHECK(getrusage(RUSAGE_THREAD, &usage) == 0);
    return usage.ru_nvcsw;
}

int main(void)
{
    int slept = 0;
    lock(&mutex);
    pthread_t waiter = spawn_until_blocked(lock_and_unlock, &mutex);
    stop_thread(waiter);
    for (int i = 0; i < ROUNDS; i++) {
        usleep(HOLD_US);
        unlock(&mutex);
        long before = sleeps();
        lock(&mutex);
        slept += sleeps() != before;
    }
    CHECK(slept <= 1); // a page fault can sleep too
    unlock(&mutex);
    resume_thread();
    join(waiter);
}
