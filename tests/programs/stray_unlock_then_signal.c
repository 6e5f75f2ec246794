// Unlocking a free normal mutex does no harm, however often an error path does it. Afterwards, a
// client that signals its server and then waits for the answer must still wake that server.
#include "tests/programs/waiter.h"

enum { STRAY_UNLOCKS = 5 };
static pthread_mutex_t mutex;
static pthread_cond_t asked, answered;

static void answer(void)
{
    CHECK(pthread_cond_signal(&answered) == 0);
}

int main(void)
{
    for (int i = 0; i < STRAY_UNLOCKS; i++) {
        unlock(&mutex);
        struct waiter server = {.cond = &asked, .mutex = &mutex, .after_wait = answer};
        start_waiter(&server);
        lock(&mutex);
        wake_waiter(&server, (struct variant){.wake = pthread_cond_signal});
        while (!server.returned)
            CHECK(pthread_cond_wait(&answered, &mutex) == 0);
        unlock(&mutex);
        finish_waiter(&server);
    }
}
