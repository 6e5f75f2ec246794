// Sleepers get a mutex in order of real-time priority, whatever order they came in, and all of
// them before an ordinary thread that came first.
#include "tests/programs/common.h"
#include "tests/programs/realtime.h"

enum { WAITERS = 4, HIGHEST = WAITERS - 1 };
static pthread_mutex_t mutex;
static int next_priority;

static void *take_in_turn(void *argument)
{
    int priority = *(int *)argument;
    set_priority(priority);
    lock(&mutex);
    CHECK(priority == next_priority);
    next_priority--;
    unlock(&mutex);
    return NULL;
}

static void arrive(int type, int priorities[WAITERS])
{
    pthread_t threads[WAITERS];
    init_mutex(&mutex, (struct mutex_kind){.type = type});
    next_priority = HIGHEST;
    lock(&mutex);
    for (int i = 0; i < WAITERS; i++)
        threads[i] = spawn_until_blocked(take_in_turn, &priorities[i]);
    unlock(&mutex);
    for (int i = 0; i < WAITERS; i++)
        join(threads[i]);
}

int main(void)
{
    skip_unless_realtime(HIGHEST);
    for (int type = 0; type < MUTEX_TYPES; type++) {
        STEP(arrive(type, (int[]){0, 1, 2, 3}));
        STEP(arrive(type, (int[]){2, 0, 3, 1}));
    }
}
