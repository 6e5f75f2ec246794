// Trylock never waits, even for a thread that is stopped at any instruction of its first use of
// the same mutex. That use may take a longer path in a forked child, so the test runs in one; and
// a child's very first use a longer one still, so in many more, made with and without fork
// handlers.
#include "tests/programs/common.h"
#include "tests/programs/stopping.h"

#include <errno.h>

static pthread_mutex_t mutex;
static _Atomic bool exists, held, done;

static void *use_fresh_mutexes(void *unused)
{
    while (!done) {
        CHECK(pthread_mutex_init(&mutex, NULL) == 0);
        exists = true;
        lock(&mutex);
        held = true;
        held = false;
        unlock(&mutex);
        exists = false;
        CHECK(pthread_mutex_destroy(&mutex) == 0);
    }
    return unused;
}

static void try_once(void)
{
    int error = pthread_mutex_trylock(&mutex);
    CHECK(error == EBUSY || (error == 0 && !held));
    if (error == 0)
        unlock(&mutex);
}

static void search(long long end)
{
    pthread_t user = spawn(use_fresh_mutexes, NULL);
    do {
        usleep(50); // lets it reach another instruction
        stop_thread(user);
        if (exists)
            try_once();
        resume_thread();
    } while (nanoseconds(CLOCK_MONOTONIC) < end);
    done = true;
    join(user);
}

static void search_in_child(pid_t (*make_child)(void), long long end)
{
    pid_t child = make_child();
    if (child == 0) {
        search(end);
        _exit(0);
    }
    reap(child);
}

int main(int argc, char **argv)
{
    search_in_child(fork, end_of_search(argc, argv));
    for (long long end = end_of_search(argc, argv); nanoseconds(CLOCK_MONOTONIC) < end;) {
        search_in_child(fork, 0);
        search_in_child(_Fork, 0);
    }
}
