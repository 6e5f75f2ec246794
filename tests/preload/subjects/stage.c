#include "tests/preload/subjects/stage.h"

#include "tests/fixtures/programs/common.h"

#include <string.h>
#include <sys/prctl.h>
#include <time.h>

long long now_ns(void)
{
    return nanoseconds(CLOCK_MONOTONIC);
}

static void *staged_waiter(void *argument)
{
    struct staged_wait *wait = argument;
    CHECK(prctl(PR_SET_NAME, "waiter") == 0);
    long long began = now_ns();
    CHECK(pthread_mutex_lock(wait->mutex) == 0);
    wait->span.most_ns = now_ns() - began;
    unlock(wait->mutex);
    return NULL;
}

void stage_wait(struct staged_wait *wait, pthread_mutex_t *mutex, int ms)
{
    wait->mutex = mutex;
    wait->waiter = spawn_until_blocked(staged_waiter, wait);
    long long blocked = now_ns();
    usleep(ms * 1000);
    wait->span.least_ns = now_ns() - blocked;
}

void finish_wait(struct staged_wait *wait, struct span *total)
{
    join(wait->waiter);
    total->least_ns += wait->span.least_ns;
    total->most_ns += wait->span.most_ns;
}

struct span make_waits(pthread_mutex_t *mutex, int times, int ms)
{
    struct span total = {0};
    for (int i = 0; i < times; i++) {
        struct staged_wait wait;
        lock(mutex);
        stage_wait(&wait, mutex, ms);
        unlock(mutex);
        finish_wait(&wait, &total);
    }
    return total;
}

void warm_up(void)
{
    static pthread_mutex_t warm_up_mutex;
    make_waits(&warm_up_mutex, 1, 0);
}

void print_span(const char *name, struct span span)
{
    CHECK(printf("%s %lld %lld\n", name, span.least_ns, span.most_ns) > 0 && fflush(stdout) == 0);
}

const struct scene *find_scene(const struct scene *scenes, const char *name)
{
    while (strcmp(scenes->name, name) != 0)
        CHECK((++scenes)->name);
    return scenes;
}
