// libc_handle 'NAME@VERSION...': looks functions up on libc's handle, as ctypes and JNA do.
#include "tests/fixtures/programs/common.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <string.h>

enum { ROUNDS = 200 };

static pthread_mutex_t mutex;
static volatile int count;

static void *count_through(void *handle)
{
    int (*take)(pthread_mutex_t *) = dlsym(handle, "pthread_mutex_lock");
    int (*release)(pthread_mutex_t *) = dlsym(handle, "pthread_mutex_unlock");
    for (int i = 0; i < ROUNDS; i++) {
        CHECK(take(&mutex) == 0);
        add_one(&count, i % 8 == 0);
        CHECK(release(&mutex) == 0);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    void *libc = dlopen(LIBC_SO, RTLD_NOW);
    for (char *rest = argv[argc - 1], *name; (name = strtok_r(rest, "@\n", &rest));) {
        Dl_info info;
        CHECK(dladdr(dlvsym(libc, name, strtok_r(rest, "@\n", &rest)), &info));
        CHECK(strstr(info.dli_fname, "liblockshim"));
    }
    pthread_t other = spawn(count_through, libc);
    count_through(RTLD_DEFAULT);
    join(other);
    CHECK(count == 2 * ROUNDS);
}
