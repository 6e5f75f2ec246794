// Threads 1 to 4 queue in that order behind thread 0, which then unlocks and at once locks again.
// Prints the order in which they got the mutex.
#include "tests/fixtures/programs/common.h"

enum { WAITERS = 4 };
static pthread_mutex_t mutex;
static char order[WAITERS + 2];
static int admitted;

static void *sign(void *number)
{
    lock(&mutex);
    order[admitted++] = (char)('0' + (long)number);
    unlock(&mutex);
    return NULL;
}

int main(void)
{
    pthread_t waiters[WAITERS];
    lock(&mutex);
    for (long i = 0; i < WAITERS; i++)
        waiters[i] = spawn_until_blocked(sign, (void *)(i + 1));
    unlock(&mutex);
    sign(NULL);
    for (int i = 0; i < WAITERS; i++)
        join(waiters[i]);
    puts(order);
}
