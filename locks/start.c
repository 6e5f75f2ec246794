#include "locks/start.h"

#include "locks/adapters/instance.h"
#include "locks/adapters/plain_mutex.h"
#include "locks/memory/numa.h"
#include "locks/platform/epoch.h"
#include "locks/platform/quota.h"
#include "locks/platform/wait.h"

void locks_read_files(void)
{
    static bool done;
    if (done)
        return;
    done = true;
    numa_read("/sys/devices/system/node");
    quota_read("/proc/self/cgroup", "/sys/fs/cgroup");
}

void locks_start(void)
{
    cpu_start();
    epoch_start();
    plain_mutex_start();
    locks_read_files();
}

static bool map_tables(const struct algorithm *algorithm)
{
    wait_expect_many_keys();
    return pool_prepare(NODE_POOL, sizeof(struct node)) &&
           (!algorithm->size || pool_prepare(INSTANCE_POOL, instance_size(algorithm)));
}

const char *locks_prepare(const struct lock *lock)
{
    const char *problem = lock->start ? lock->start() : NULL;
    if (!problem && lock->algorithm.lock && !map_tables(&lock->algorithm))
        return "there is no memory for its tables";
    return problem;
}
