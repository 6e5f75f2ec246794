// rush steady|uneven THREADS: threads that do little but take one mutex.
#include "tests/fixtures/programs/common.h"
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_THREADS = 16 };

static pthread_mutex_t disputed;
static pthread_barrier_t start;
static volatile unsigned guarded;
static int turns;
static bool uneven;

static void work(volatile unsigned *on, int steps)
{
    while (steps--)
        *on = *on * 3 + 1;
}

__attribute__((noinline)) static void quick_holder(void)
{
    CHECK(pthread_mutex_lock(&disputed) == 0);
    work(&guarded, 4);
    CHECK(pthread_mutex_unlock(&disputed) == 0);
}

// Too short a hold to put a waiter to sleep. It ends by jumping to unlock.
__attribute__((noinline)) static void slow_holder(void)
{
    CHECK(pthread_mutex_lock(&disputed) == 0);
    for (long long end = now_ns() + RUSH_SLOW_NS; now_ns() < end;)
        continue;
    pthread_mutex_unlock(&disputed);
}

static void *rusher(void *unused)
{
    volatile unsigned own = 0;
    pthread_barrier_wait(&start);
    for (int i = 0; i < turns; i++) {
        if (uneven && i % RUSH_SLOW_EVERY == 0)
            slow_holder();
        else
            quick_holder();
        work(&own, uneven ? 0 : 40);
    }
    return unused;
}

int main(int argc, char **argv)
{
    CHECK(argc == 3);
    int count = (int)strtol(argv[2], NULL, 10);
    CHECK(count > 0 && count <= MOST_THREADS && pthread_barrier_init(&start, NULL, count) == 0);
    uneven = strcmp(argv[1], "uneven") == 0;
    turns = RUSH_ACQUISITIONS / count;
    make_waits(&disputed, 1, 0);
    pthread_t threads[MOST_THREADS];
    for (int i = 0; i < count; i++)
        threads[i] = spawn(rusher, NULL);
    for (int i = 0; i < count; i++)
        join(threads[i]);
}
