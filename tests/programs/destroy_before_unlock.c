// Once its sleepers have all been signalled, a condition variable may be destroyed, and its memory
// unmapped or used again, before the signaller unlocks. The sleepers must wake all the same.
#include "tests/programs/waiter.h"

#include <string.h>
#include <sys/mman.h>

enum { WAITERS = 3, POISON = 0xa5 };
static pthread_mutex_t mutex, other_mutex;
static pthread_cond_t *cond;
static struct waiter waiters[WAITERS];

// Returns with the mutex held.
static void wake_all(struct variant variant)
{
    cond = map_memory(sizeof *cond, variant.shared ? MAP_SHARED : MAP_PRIVATE);
    init_cond(cond, variant.shared);
    for (int i = 0; i < WAITERS; i++) {
        waiters[i] = (struct waiter){.cond = cond, .mutex = &mutex};
        start_waiter(&waiters[i]);
    }
    lock(&mutex);
    for (int i = 0; i < WAITERS; i++)
        waiters[i].may_go = true;
    for (int i = 0; i < (variant.wake == pthread_cond_signal ? WAITERS : 1); i++)
        CHECK(variant.wake(cond) == 0);
}

static void unlock_and_finish(void)
{
    unlock(&mutex);
    for (int i = 0; i < WAITERS; i++)
        finish_waiter(&waiters[i]);
}

static void *destroy_and_unmap(void *unused)
{
    CHECK(pthread_cond_destroy(cond) == 0);
    CHECK(munmap(cond, sizeof *cond) == 0);
    return unused;
}

static void unmapped(struct variant variant)
{
    wake_all(variant);
    destroy_and_unmap(NULL);
    unlock_and_finish();
}

// The destroyer cannot wait for the signaller's unlock, which waits for it.
static void unmapped_by_another(struct variant variant)
{
    wake_all(variant);
    join(spawn(destroy_and_unmap, NULL));
    unlock_and_finish();
}

static void overwritten(struct variant variant)
{
    wake_all(variant);
    CHECK(pthread_cond_destroy(cond) == 0);
    unsigned char *bytes = memset(cond, POISON, sizeof *cond);
    unlock_and_finish();
    for (size_t i = 0; i < sizeof *cond; i++)
        CHECK(bytes[i] == POISON);
    CHECK(munmap(cond, sizeof *cond) == 0);
}

static void initialised_again(struct variant variant)
{
    wake_all(variant);
    CHECK(pthread_cond_destroy(cond) == 0);
    init_cond(cond, variant.shared);
    struct waiter newcomer = {.cond = cond, .mutex = &other_mutex};
    start_waiter(&newcomer);
    unlock_and_finish();
    wake_and_finish(&newcomer, variant);
    destroy_and_unmap(NULL);
}

static void test(struct variant variant)
{
    STEP(unmapped(variant));
    STEP(unmapped_by_another(variant));
    STEP(overwritten(variant));
    STEP(initialised_again(variant));
}

int main(void)
{
    in_each_variant(test);
}
