// Prints whether a thread that has long been waiting for a mutex is asleep or running.
#include "tests/fixtures/programs/common.h"

static pthread_mutex_t mutex;
static _Atomic pid_t waiter_id;

static void *waiter(void *unused)
{
    waiter_id = gettid();
    lock_and_unlock(&mutex);
    return unused;
}

int main(void)
{
    lock(&mutex);
    pthread_t thread = spawn_until_blocked(waiter, NULL);
    puts(is_asleep(waiter_id) ? "asleep" : "running");
    unlock(&mutex);
    join(thread);
}
