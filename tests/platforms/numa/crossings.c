/* crossings ACQUISITIONS: a thread on each CPU takes one mutex, and it prints how often the mutex
 * went to another NUMA node. No holder lets go until all the others want it, so contention is
 * certain however the emulator's CPUs are scheduled. */
#include "tests/fixtures/programs/common.h"
#include "tests/platforms/numa/cpus.h"

#include <stdlib.h>

static pthread_mutex_t mutex;
static _Atomic pid_t tids[CPU_SETSIZE];
static _Atomic int started;
static _Atomic int wanting;
static int threads;
static long wanted, acquired, crossings;
static unsigned last_node;
static pid_t last_holder;

/* A thread that has called lock may not have queued yet. After the first hold, only the last holder
 * is in doubt. */
static void await_queue(void)
{
    for (int i = 0; i < threads; i++)
        while (tids[i] != gettid() && (!last_holder || tids[i] == last_holder) &&
               !is_asleep(tids[i]))
            usleep(50);
    last_holder = gettid();
}

static void hold(unsigned node)
{
    crossings += acquired++ && node != last_node;
    last_node = node;
    while (wanting < threads)
        usleep(50); /* an idle guest CPU leaves the host's to the thread that is awaited */
    await_queue();
}

static void *work(void *cpu)
{
    unsigned node = move_to(*(int *)cpu);
    tids[started++] = gettid();
    /* A thread's first lock call may sleep while the library finds it memory. */
    lock_and_unlock(&(pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER);
    for (bool more = true; more;) {
        wanting++;
        lock(&mutex);
        more = acquired < wanted;
        if (more)
            hold(node);
        wanting--;
        unlock(&mutex);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    wanted = strtol(argv[1], NULL, 10);
    int cpus[CPU_SETSIZE];
    pthread_t workers[CPU_SETSIZE];
    int count = threads = allowed_cpus(cpus);
    for (int i = 0; i < count; i++)
        workers[i] = spawn(work, &cpus[i]);
    for (int i = 0; i < count; i++)
        join(workers[i]);
    printf("%ld\n", crossings);
}
