/* footprint [pinned|peak]: waits for each kind of lock, and prints the size of its address space in
 * KiB. `pinned` first locks its memory, as a daemon with no privileges and the usual allowance
 * would. `peak` locks only what it maps later, and prints how much larger it has been. */
#include "tests/fixtures/programs/common.h"

#include <linux/capability.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>

enum { ALLOWANCE = 8 << 20, STACK = 128 << 10, READS = 10000 };

static pthread_mutex_t mutex;
static pthread_cond_t cond;
static pthread_rwlock_t rwlock;

static void pin(int what)
{
    if (setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){ALLOWANCE, ALLOWANCE}) != 0) {
        fputs("skipped: this user may not lock 8 MiB\n", stderr);
        _exit(0);
    }
    struct __user_cap_header_struct self = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {0};
    CHECK(syscall(SYS_capset, &self, none) == 0);
    CHECK(mlockall(what) == 0);
}

static void *read_often(void *unused)
{
    for (int i = 0; i < READS; i++)
        CHECK(pthread_rwlock_rdlock(&rwlock) == 0 && pthread_rwlock_unlock(&rwlock) == 0);
    return unused;
}

static void share_rwlock(void)
{
    CHECK(pthread_rwlock_wrlock(&rwlock) == 0);
    pthread_t readers[] = {spawn_until_blocked(read_often, NULL),
                           spawn_until_blocked(read_often, NULL)};
    CHECK(pthread_rwlock_unlock(&rwlock) == 0);
    join(readers[0]);
    join(readers[1]);
}

static long status_kib(const char *field)
{
    char line[256];
    FILE *file = fopen("/proc/self/status", "r");
    do
        CHECK(file && fgets(line, sizeof line, file));
    while (strncmp(line, field, strlen(field)) != 0);
    fclose(file);
    return strtol(line + strlen(field), NULL, 10);
}

int main(int argc, char **argv)
{
    bool peak = argc > 1 && strcmp(argv[1], "peak") == 0;
    /* One malloc arena and small stacks, so that the program's own size is steady. */
    pthread_attr_t small;
    CHECK(mallopt(M_ARENA_MAX, 1) && pthread_attr_init(&small) == 0);
    CHECK(pthread_attr_setstacksize(&small, STACK) == 0 && pthread_setattr_default_np(&small) == 0);
    if (argc > 1)
        pin(peak ? MCL_FUTURE : MCL_CURRENT | MCL_FUTURE);
    contend(&mutex);
    take_turns(&cond, &mutex);
    share_rwlock();
    long size = status_kib("VmSize:");
    printf("%ld\n", peak ? status_kib("VmPeak:") - size : size);
}
