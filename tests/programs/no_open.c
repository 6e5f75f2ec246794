// A sandbox may kill the program for opening a file, so no lock call may open one. Each child
// enters such a sandbox before its first lock call. One does so in .preinit_array, where that call
// also has to start the library.
#include "tests/programs/common.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#define KILL_FOR(call)                                                                             \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1),                                               \
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS)

static int raw_prctl(int option, long first, void *second)
{
    return (int)syscall(SYS_prctl, option, first, second, 0L, 0L);
}

static int libc_prctl(int option, long first, void *second)
{
    return prctl(option, first, second, 0L, 0L);
}

typedef __typeof__(raw_prctl) control;

static bool forbid_opening(control *call)
{
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
#ifdef SYS_open
        KILL_FOR(SYS_open),
        KILL_FOR(SYS_creat),
#endif
        KILL_FOR(SYS_openat),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog filter = {sizeof steps / sizeof *steps, steps};
    return call(PR_SET_NO_NEW_PRIVS, 1, NULL) == 0 &&
           call(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
}

static void use_locks(void)
{
    // Holding this many makes a queue lock allocate nodes more than once.
    static pthread_mutex_t mutex, held[600];
    static pthread_cond_t cond;
    static pthread_rwlock_t rwlock;
    contend(&mutex);
    take_turns(&cond, &mutex);
    for (size_t i = 0; i < sizeof held / sizeof *held; i++)
        lock(&held[i]);
    struct timespec soon = from_now(1);
    CHECK(pthread_mutex_timedlock(held, &soon) == ETIMEDOUT);
    CHECK(pthread_rwlock_rdlock(&rwlock) == 0 && pthread_rwlock_unlock(&rwlock) == 0);
    CHECK(pthread_rwlock_wrlock(&rwlock) == 0 && pthread_rwlock_unlock(&rwlock) == 0);
}

static void run_in_sandbox(control *call)
{
    pid_t child = fork();
    if (child == 0) {
        if (forbid_opening(call))
            use_locks();
        else
            fputs("skipped: seccomp is refused\n", stderr);
        _exit(0);
    }
    reap(child);
}

// A report has to open its file when the library starts, so this part runs only without one. It
// avoids libc's prctl, which the library wraps, and which would start it outside the sandbox.
static void before_everything(int argc, char **argv, char **environment)
{
    (void)argc, (void)argv;
    static const char report[] = "LOCKSHIM_REPORT=";
    for (char **entry = environment; *entry; entry++)
        if (strncmp(*entry, report, strlen(report)) == 0 && (*entry)[strlen(report)])
            return;
    run_in_sandbox(raw_prctl);
}
__attribute__((used, section(".preinit_array"))) static __typeof__(before_everything) *const first =
    before_everything;

int main(void)
{
    run_in_sandbox(libc_prctl);
}
