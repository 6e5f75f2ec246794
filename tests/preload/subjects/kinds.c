// kinds SCENE: read-write locks, spin locks and semaphores, used in known ways.
#include "tests/fixtures/programs/common.h"
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"

#include <errno.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <string.h>

enum { READS = 20000 };

static pthread_rwlock_t table, quiet_table;
static pthread_spinlock_t spin;
static sem_t items, slots;
static atomic_bool trying;

static void *read_often(void *rwlock)
{
    for (int i = 0; i < READS; i++)
        CHECK(pthread_rwlock_rdlock(rwlock) == 0 && pthread_rwlock_unlock(rwlock) == 0);
    return NULL;
}

// Half of the reads overlap, and nobody waits.
static void overlap(void)
{
    CHECK(pthread_rwlock_rdlock(&table) == 0);
    join(spawn(read_often, &table));
    CHECK(pthread_rwlock_unlock(&table) == 0);
    read_often(&table);
    read_often(&quiet_table);
}

static void *spin_waiter(void *unused)
{
    CHECK(pthread_spin_trylock(&spin) == EBUSY);
    trying = true;
    CHECK(pthread_spin_lock(&spin) == 0 && pthread_spin_unlock(&spin) == 0);
    return unused;
}

// The waiter is known to be spinning once it has used a millisecond of CPU time.
__attribute__((noinline)) static void spin_holder(void)
{
    CHECK(pthread_spin_lock(&spin) == 0);
    trying = false;
    pthread_t waiter = spawn(spin_waiter, NULL);
    clockid_t clock;
    CHECK(pthread_getcpuclockid(waiter, &clock) == 0);
    while (!trying)
        usleep(100);
    for (long long before = nanoseconds(clock); nanoseconds(clock) < before + 2000000;)
        usleep(100);
    CHECK(pthread_spin_unlock(&spin) == 0);
    join(waiter);
}

static void spinning(void)
{
    CHECK(pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE) == 0);
    for (int i = 0; i < WAITS; i++)
        spin_holder();
}

static void *consume(void *unused)
{
    for (int i = 0; i < TURNS; i++)
        CHECK(sem_wait(&items) == 0 && usleep(500) == 0 && sem_post(&slots) == 0);
    return unused;
}

static void *produce(void *unused)
{
    for (int i = 0; i < TURNS; i++)
        CHECK(sem_wait(&slots) == 0 && usleep(500) == 0 && sem_post(&items) == 0);
    return unused;
}

// The second producer's first wait looks just like one for a lock.
static void queue(void)
{
    CHECK(sem_init(&items, 0, 0) == 0 && sem_init(&slots, 0, 1) == 0);
    pthread_t threads[] = {spawn(consume, NULL), spawn(consume, NULL), spawn(produce, NULL),
                           spawn(produce, NULL)};
    for (size_t i = 0; i < sizeof threads / sizeof *threads; i++)
        join(threads[i]);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    (strcmp(argv[1], "overlap") == 0 ? overlap : strcmp(argv[1], "spin") == 0 ? spinning : queue)();
}
