// planted KIND [fork]: contention whose counts are known exactly, on one mutex of that kind.
#include "tests/preload/subjects/planted.h"
#include "tests/fixtures/programs/common.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name;
    struct mutex_kind kind;
} kinds[] = {
    {"normal", {.type = PTHREAD_MUTEX_NORMAL}},
    {"recursive", {.type = PTHREAD_MUTEX_RECURSIVE}},
    {"errorcheck", {.type = PTHREAD_MUTEX_ERRORCHECK}},
    {"adaptive", {.type = PTHREAD_MUTEX_ADAPTIVE_NP}},
    {"shared", {.shared = true}},
    {"robust", {.robust = true}},
    {"inherit", {.inherit = true}},
};
static pthread_mutex_t planted_mutex, quiet_mutex;

static struct mutex_kind kind_named(const char *name)
{
    size_t i = 0;
    while (strcmp(kinds[i].name, name) != 0)
        CHECK(++i < sizeof kinds / sizeof *kinds);
    return kinds[i].kind;
}

static void *planted_waiter(void *unused)
{
    CHECK(pthread_mutex_lock(&planted_mutex) == 0);
    unlock(&planted_mutex);
    return unused;
}

static void make_waits(int waits)
{
    for (int i = 0; i < waits; i++) {
        lock(&planted_mutex);
        pthread_t waiter = spawn_until_blocked(planted_waiter, NULL);
        usleep(PLANTED_HOLD_US);
        unlock(&planted_mutex);
        join(waiter);
    }
}

// A trylock by the holder acquires nothing, whether it fails or deepens a recursive mutex. One
// that fails would put the quiet mutex in the report.
static void use_alone(pthread_mutex_t *mutex, int times)
{
    for (int i = 0; i < times; i++) {
        CHECK((i % 2 ? pthread_mutex_trylock : pthread_mutex_lock)(mutex) == 0);
        if (mutex != &quiet_mutex && pthread_mutex_trylock(mutex) == 0)
            unlock(mutex);
        unlock(mutex);
    }
}

static void wait_in_vain(void)
{
    pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
    lock(&planted_mutex);
    CHECK(pthread_cond_timedwait(&cond, &planted_mutex, &(struct timespec){1, 0}) == ETIMEDOUT);
    unlock(&planted_mutex);
}

int main(int argc, char **argv)
{
    CHECK(argc > 1);
    init_mutex(&planted_mutex, kind_named(argv[1]));
    use_alone(&planted_mutex, PLANTED_BEFORE);
    use_alone(&quiet_mutex, PLANTED_ELSEWHERE);
    make_waits(PLANTED_WAITS);
    if (argc > 2) {
        pid_t child = fork();
        if (child == 0) {
            make_waits(PLANTED_CHILD_WAITS);
            return 0;
        }
        reap(child);
    }
    use_alone(&planted_mutex, PLANTED_AFTER);
    wait_in_vain();
}
