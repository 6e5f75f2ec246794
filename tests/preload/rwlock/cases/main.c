// rwlock_cases NAME: runs one case on a lock of each kind, both new and heavily read.
#include "tests/preload/rwlock/cases/case.h"

#include <string.h>

static const struct {
    const char *name;
    void (*run)(struct trial);
} cases[] = {
#define X(name) {#name, name},
    GLIBC_CASES(X) OUR_CASES(X)
#undef X
};

static void run_on(void (*run)(struct trial), int kind, bool heavily_read)
{
    static pthread_rwlock_t rwlock;
    fprintf(stderr, "kind %d, %s\n", kind, heavily_read ? "heavily read" : "new");
    init_rwlock(&rwlock, kind);
    if (heavily_read)
        read_heavily(&rwlock);
    run((struct trial){&rwlock, kind});
    check_free(&rwlock);
    CHECK(pthread_rwlock_destroy(&rwlock) == 0);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    size_t chosen = 0;
    while (strcmp(cases[chosen].name, argv[1]) != 0)
        CHECK(++chosen < sizeof cases / sizeof *cases);
    for (int kind = 0; kind < RWLOCK_KINDS; kind++) {
        run_on(cases[chosen].run, kind, false);
        run_on(cases[chosen].run, kind, true);
    }
}
