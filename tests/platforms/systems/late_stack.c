/* late_stack PLUGIN: one wait under a library that was loaded late, while the loader's lock is held
 * by a thread that waits for the same mutex. */
#include "tests/fixtures/programs/common.h"

#include <dlfcn.h>
#include <link.h>

static pthread_mutex_t mutex;

static int wait_inner(void)
{
    CHECK(pthread_mutex_lock(&mutex) == 0);
    unlock(&mutex);
    return 0;
}

static void *wait_outer(void *call)
{
    CHECK(((int (*)(int (*)(void)))call)(wait_inner) == 1);
    return NULL;
}

static int wait_in_loader(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)object, (void)size, (void)unused;
    lock_and_unlock(&mutex);
    return 1;
}

static void *hold_loader(void *unused)
{
    CHECK(dl_iterate_phdr(wait_in_loader, NULL) == 1);
    return unused;
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    void *plugin = dlopen(argv[1], RTLD_NOW);
    CHECK(plugin);
    void *call = dlsym(plugin, "plugin_call");
    lock(&mutex);
    pthread_t holder = spawn_until_blocked(hold_loader, NULL);
    pthread_t waiter = spawn_until_blocked(wait_outer, call);
    unlock(&mutex);
    join(holder);
    join(waiter);
}
