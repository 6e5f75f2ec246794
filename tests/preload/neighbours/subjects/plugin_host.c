// plugin_host PLUGIN: loads it with RTLD_DEEPBIND, and takes turns with it.
#include "tests/fixtures/programs/common.h"
#include "tests/preload/neighbours/subjects/queue.h"

#include <dlfcn.h>

enum { TURNS = 100 };

static struct queue queue;

static void *take_plugins_turns(void *turn)
{
    for (int i = 0; i < TURNS; i++)
        ((void (*)(struct queue *))turn)(&queue);
    return NULL;
}

int main(int argc, char **argv)
{
    void *plugin = dlopen(argv[argc - 1], RTLD_LAZY | RTLD_DEEPBIND);
    CHECK(plugin);
    pthread_t other = spawn_until_blocked(take_plugins_turns, dlsym(plugin, "plugin_turn"));
    for (int i = 0; i < TURNS; i++)
        take_turn(&queue, 0);
    join(other);
    CHECK(queue.count == 2 * TURNS);
}
