// A sandbox allows the futex operations that glibc's locks use, and kills the process for any
// other, as a filter made from a trace does. Condition variables must work in it.
#include "tests/programs/waiter.h"

#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

static pthread_mutex_t mutex;
static pthread_cond_t cond;

static bool enter_sandbox(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_futex, 0, 6),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[1])),
        BPF_STMT(BPF_ALU | BPF_AND, FUTEX_CMD_MASK),
        BPF_JUMP(BPF_JMP | BPF_JEQ, FUTEX_WAIT, 3, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ, FUTEX_WAKE, 2, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ, FUTEX_WAIT_BITSET, 1, 0),
        BPF_STMT(BPF_RET, SECCOMP_RET_KILL_PROCESS),
        BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
}

static void wake_a_sleeper(struct variant variant)
{
    struct waiter waiter = {.cond = &cond, .mutex = &mutex};
    init_cond(&cond, variant.shared);
    start_waiter(&waiter);
    wake_and_finish(&waiter, variant);
    CHECK(pthread_cond_destroy(&cond) == 0);
}

int main(void)
{
    if (enter_sandbox())
        in_each_variant(wake_a_sleeper);
    else
        fputs("skipped: the system refuses a seccomp filter\n", stderr);
}
