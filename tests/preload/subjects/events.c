// events SCENE [arguments]: each scene does a known thing to the mutex `disputed`.
#include "tests/fixtures/programs/common.h"
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"

#include <dlfcn.h>
#include <errno.h>
#include <sys/resource.h>

static pthread_mutex_t disputed;
static char **arguments;

static void *give_up(void *total)
{
    struct span *span = total;
    CHECK(pthread_setname_np(pthread_self(), "quitter \"\xff") == 0);
    for (int i = 0; i < FAILED_TRYLOCKS; i++)
        CHECK(pthread_mutex_trylock(&disputed) == EBUSY);
    for (int i = 0; i < TIMEOUTS; i++) {
        long long began = now_ns();
        struct timespec soon = from_now(WAIT_MS);
        CHECK(pthread_mutex_timedlock(&disputed, &soon) == ETIMEDOUT);
        span->most_ns += now_ns() - began;
    }
    return NULL;
}

// A time-out has no lower bound: its deadline may pass before the thread gets to wait.
static void everything(void)
{
    struct span waits = make_waits(&disputed, WAITS, WAIT_MS), timeouts = {0};
    lock(&disputed);
    join(spawn(give_up, &timeouts));
    unlock(&disputed);
    print_span("waits", waits);
    print_span("timeouts", timeouts);
}

// The first wait starts the timing of holds, so all of the second hold is seen.
static void holds(void)
{
    long long began = now_ns();
    make_waits(&disputed, 1, 0);
    struct span held = make_waits(&disputed, 1, 4 * WAIT_MS);
    held.most_ns = now_ns() - began;
    print_span("holds", held);
}

// Many short holds make samples rare, each with a large weight. A sample then falls on a long hold.
static void slowing(void)
{
    enum { MUTEXES = 64, SHORT_HOLDS = 40000, LONG_HOLDS = 200 };
    static pthread_mutex_t all[MUTEXES];
    for (int round = 0; round < SHORT_HOLDS + LONG_HOLDS; round++) {
        bool brief = round < SHORT_HOLDS;
        for (int i = 0; i < MUTEXES; i++) {
            lock(&all[i]);
            CHECK(round || pthread_mutex_trylock(&all[i]) == EBUSY); // gives the mutex a record
            if (brief)
                unlock(&all[i]);
        }
        if (brief)
            continue;
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
        for (int i = 0; i < MUTEXES; i++)
            unlock(&all[i]);
    }
}

static void sleep_on_condition(pthread_mutex_t *mutex)
{
    pthread_cond_t never = PTHREAD_COND_INITIALIZER;
    struct timespec later = from_now(5 * WAIT_MS);
    lock(mutex);
    while (pthread_cond_timedwait(&never, mutex, &later) != ETIMEDOUT)
        continue;
    unlock(mutex);
}

static void condition(void)
{
    static pthread_mutex_t only_slept_on;
    print_span("waits", make_waits(&disputed, 1, WAIT_MS));
    sleep_on_condition(&disputed);
    sleep_on_condition(&only_slept_on);
}

// The mutex is created three times at one address. The last time is as for std::mutex, with no call
// to destroy or init.
static void reuse(void)
{
    make_waits(&disputed, 1, 0);
    CHECK(pthread_mutex_destroy(&disputed) == 0 && pthread_mutex_init(&disputed, NULL) == 0);
    make_waits(&disputed, 2, 0);
    disputed = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    make_waits(&disputed, 3, 0);
}

// Leaves its threads waiting as the process exits.
static void stuck(void)
{
    static struct staged_wait waits[STUCK_THREADS];
    struct span total = {0};
    make_waits(&disputed, 1, 0);
    CHECK(pthread_mutex_lock(&disputed) == 0);
    for (int i = 0; i < STUCK_THREADS; i++) {
        stage_wait(&waits[i], &disputed, WAIT_MS);
        total.least_ns += (i + 1) * waits[i].span.least_ns;
    }
    print_span("waits", total);
}

// Returns where the function was.
static void *hold_in_library(const char *path, const char *function, int times)
{
    void *library = dlopen(path, RTLD_NOW);
    CHECK(library);
    void (*hold)(pthread_mutex_t *, struct span *) = dlsym(library, function);
    CHECK(hold);
    struct span total = {0};
    for (int i = 0; i < times; i++)
        hold(&disputed, &total);
    print_span(function, total);
    CHECK(dlclose(library) == 0 && !dlopen(path, RTLD_NOW | RTLD_NOLOAD));
    return hold;
}

static void unload(void)
{
    void *first = hold_in_library(arguments[0], "former_holder", WAITS);
    CHECK(hold_in_library(arguments[1], "latter_holder", 1) == first);
}

// Contends for CROWD short-lived mutexes, and then for `disputed`. A thread that relocks a normal
// mutex waits for itself, which gives contention without a second thread.
static void crowd(void)
{
    static pthread_mutex_t brief[1024];
    for (size_t i = 0; i < CROWD; i++) {
        pthread_mutex_t *mutex = &brief[i % (sizeof brief / sizeof *brief)];
        CHECK(pthread_mutex_init(mutex, NULL) == 0);
        lock(mutex);
        CHECK(pthread_mutex_timedlock(mutex, &(struct timespec){-1, 0}) == ETIMEDOUT);
        unlock(mutex);
        CHECK(pthread_mutex_destroy(mutex) == 0);
    }
    make_waits(&disputed, 1, WAIT_MS); // counted in the overflow record; gives the mutex its own
    print_span("waits", make_waits(&disputed, WAITS, WAIT_MS));
    struct rusage usage;
    CHECK(getrusage(RUSAGE_SELF, &usage) == 0);
    print_span("resident_kib", (struct span){usage.ru_maxrss, usage.ru_maxrss});
}

int main(int argc, char **argv)
{
    static const struct scene scenes[] = {
        {"everything", everything}, {"holds", holds},     {"condition", condition},
        {"reuse", reuse},           {"stuck", stuck},     {"unload", unload},
        {"crowd", crowd},           {"slowing", slowing}, {0},
    };
    CHECK(argc > 1);
    arguments = argv + 2;
    warm_up();
    find_scene(scenes, argv[1])->play();
}
