// A condition variable is tied to a mutex only while a thread waits on it. Later it may be used
// with another, of any kind, while the former one is held or no longer exists.
#include "tests/programs/waiter.h"

#include <sys/mman.h>

static pthread_cond_t cond;

static void use_with(pthread_mutex_t *mutex, struct variant variant)
{
    struct waiter waiter = {.cond = &cond, .mutex = mutex};
    start_waiter(&waiter);
    wake_and_finish(&waiter, variant);
}

// A wake-up tied to the former mutex would wait for an unlock that comes too late.
static void former_is_held(struct variant variant)
{
    pthread_mutex_t former = PTHREAD_MUTEX_INITIALIZER, latter = PTHREAD_MUTEX_INITIALIZER;
    use_with(&former, variant);
    lock(&former);
    use_with(&latter, variant);
    unlock(&former);
}

// The address stays reserved, so that a look at the mutex faults.
static void mutex_goes_away(struct variant variant, struct mutex_kind kind)
{
    pthread_mutex_t *mutex = map_memory(sizeof *mutex, MAP_PRIVATE);
    init_mutex(mutex, kind);
    use_with(mutex, variant);
    CHECK(pthread_mutex_destroy(mutex) == 0);
    CHECK(mprotect(mutex, sizeof *mutex, PROT_NONE) == 0);
    CHECK(variant.wake(&cond) == 0);
}

// The tie ends when the last waiter is signalled, though that one has yet to get its mutex back.
static void former_waiter_is_still_inside(struct variant variant)
{
    pthread_mutex_t former = PTHREAD_MUTEX_INITIALIZER, latter = PTHREAD_MUTEX_INITIALIZER;
    struct waiter waiter = {.cond = &cond, .mutex = &former};
    start_waiter(&waiter);
    lock(&former);
    wake_waiter(&waiter, variant);
    use_with(&latter, variant);
    unlock(&former);
    finish_waiter(&waiter);
}

static void test(struct variant variant)
{
    init_cond(&cond, variant.shared);
    STEP(former_is_held(variant));
    for (int type = 0; type < MUTEX_TYPES; type++)
        STEP(mutex_goes_away(variant, (struct mutex_kind){.type = type}));
    STEP(mutex_goes_away(variant, (struct mutex_kind){.shared = true}));
    STEP(former_waiter_is_still_inside(variant));
    CHECK(pthread_cond_destroy(&cond) == 0);
}

int main(void)
{
    in_each_variant(test);
}
