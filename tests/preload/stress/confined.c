// confined: after start-up, any system call that glibc's own threads do not make kills the process.
// Then it uses mutexes and condition variables in every way that has to wait.
#include "tests/fixtures/programs/common.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

static const int allowed[] = {
    // Starting and ending threads.
    SYS_brk,
    SYS_clone,
    SYS_clone3,
    SYS_exit,
    SYS_exit_group,
    SYS_futex,
    SYS_getrandom,
    SYS_madvise,
    SYS_mmap,
    SYS_mprotect,
    SYS_munmap,
    SYS_rseq,
    SYS_rt_sigaction,
    SYS_rt_sigprocmask,
    SYS_set_robust_list,
    // This program's own.
    SYS_clock_gettime,
    SYS_clock_nanosleep,
    SYS_prctl,
    SYS_write,
};
enum { ALLOWED = sizeof allowed / sizeof *allowed };

static void confine(void)
{
    struct sock_filter steps[ALLOWED + 3] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        [ALLOWED + 1] = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    for (int i = 0; i < ALLOWED; i++)
        steps[1 + i] =
            (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, allowed[i], ALLOWED - i, 0);
    CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    CHECK(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){ALLOWED + 3, steps}) ==
          0);
}

static void *time_out(void *mutex)
{
    struct timespec at = from_now(15);
    CHECK(pthread_mutex_timedlock(mutex, &at) == ETIMEDOUT);
    return NULL;
}

static _Atomic bool is_held;

static void *hold_briefly(void *mutex)
{
    lock(mutex);
    is_held = true;
    usleep(20000);
    unlock(mutex);
    return NULL;
}

// A thread that uses only plain lock calls needs only two futex operations on glibc.
static void lock_with_wait_and_wake_alone(void)
{
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_futex, 0, 4),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[1])),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, FUTEX_WAIT_PRIVATE, 2, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, FUTEX_WAKE_PRIVATE, 1, 0),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    static pthread_mutex_t mutex;
    spawn(hold_briefly, &mutex);
    while (!is_held)
        usleep(100);
    struct sock_fprog filter = {sizeof steps / sizeof *steps, steps};
    CHECK(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0);
    lock(&mutex);
    unlock(&mutex);
}

int main(void)
{
    confine();
    for (int type = 0; type < MUTEX_TYPES; type++) {
        pthread_mutex_t mutex;
        pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
        init_mutex(&mutex, (struct mutex_kind){.type = type});
        contend(&mutex);
        take_turns(&cond, &mutex);
        lock(&mutex);
        join(spawn(time_out, &mutex));
        unlock(&mutex);
    }
    lock_with_wait_and_wake_alone();
}
