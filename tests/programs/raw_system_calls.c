// syscall() passes six arguments, sets errno, and can be used for calls that return twice.
#include "tests/programs/common.h"

#include <errno.h>
#include <linux/futex.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

static void check_futex_results(void)
{
    int word = 1;
    errno = EDOM;
    CHECK(syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1) == 0 && errno == EDOM);
    CHECK(syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, NULL) == -1 && errno == EAGAIN);
    CHECK(syscall(SYS_futex, NULL, FUTEX_WAIT_PRIVATE, 0, NULL) == -1 && errno == EFAULT);
    const struct timespec past = {0};
    CHECK(syscall(SYS_futex, &word, FUTEX_WAIT_BITSET_PRIVATE, 1, &past, NULL, 1L) == -1 &&
          errno == ETIMEDOUT);
    CHECK(syscall(SYS_futex, &word, FUTEX_WAIT_BITSET_PRIVATE, 1, &past, NULL, 0L) == -1 &&
          errno == EINVAL);
}

int main(void)
{
    check_futex_results();
    CHECK(syscall(SYS_getpid) == getpid());
    CHECK(syscall(SYS_close, -1) == -1 && errno == EBADF);
    CHECK(syscall(SYS_mmap, NULL, 4096L, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1L, 1L) == -1 &&
          errno == EINVAL);

    long child = syscall(SYS_clone, SIGCHLD, NULL, NULL, NULL, NULL);
    if (child == 0) {
        check_futex_results();
        _exit(0);
    }
    reap((pid_t)child);
}
