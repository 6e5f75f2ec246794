/* One wait for one mutex, with the waiter and the holder each three known calls deep. */
#include "tests/fixtures/programs/common.h"

#define FRAME __attribute__((noinline))

static pthread_mutex_t mutex;

FRAME void wait_inner(void)
{
    CHECK(pthread_mutex_lock(&mutex) == 0);
    unlock(&mutex);
}

FRAME void wait_middle(void)
{
    wait_inner();
}

FRAME void *wait_outer(void *unused)
{
    wait_middle();
    return unused;
}

FRAME void hold_inner(void)
{
    CHECK(pthread_mutex_lock(&mutex) == 0);
    pthread_t waiter = spawn_until_blocked(wait_outer, NULL);
    CHECK(pthread_mutex_unlock(&mutex) == 0);
    join(waiter);
}

FRAME void hold_middle(void)
{
    hold_inner();
}

int main(void)
{
    hold_middle();
}
