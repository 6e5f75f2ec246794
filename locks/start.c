#include "locks/start.h"

#include "locks/memory/numa.h"
#include "locks/platform/epoch.h"
#include "locks/platform/quota.h"

void locks_start(void)
{
    cpu_start();
    epoch_start();
    numa_read("/sys/devices/system/node");
    quota_read("/proc/self/cgroup", "/sys/fs/cgroup");
}
