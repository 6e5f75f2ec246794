// linker TARGET draft|final: puts a symbolic link to TARGET where its child's live file is about to
// be made, or at the name that the file will then be given. That name is random, so the child is
// traced until it first uses it.
#include "tests/fixtures/programs/common.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>

static pthread_mutex_t disputed;

static void be_child(void)
{
    CHECK(ptrace(PTRACE_TRACEME, 0, NULL, NULL) == 0 && raise(SIGSTOP) == 0);
    lock(&disputed);
    struct timespec soon = from_now(1);
    CHECK(pthread_mutex_timedlock(&disputed, &soon) == ETIMEDOUT);
    unlock(&disputed);
    exit(0);
}

// Runs the child to its next system call. Leaves `path` empty unless that opens a file.
static void step(pid_t child, int memory, char path[PATH_MAX])
{
    int status;
    struct __ptrace_syscall_info call;
    CHECK(ptrace(PTRACE_SYSCALL, child, NULL, NULL) == 0);
    CHECK(waitpid(child, &status, 0) == child && WIFSTOPPED(status));
    CHECK(ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof call, &call) > 0);
    memset(path, 0, PATH_MAX);
    if (call.op == PTRACE_SYSCALL_INFO_ENTRY && call.entry.nr == SYS_openat)
        CHECK(pread(memory, path, PATH_MAX - 1, (off_t)call.entry.args[1]) > 0);
}

int main(int argc, char **argv)
{
    CHECK(argc == 3);
    pid_t child = fork();
    if (child == 0)
        be_child();
    CHECK(waitpid(child, NULL, 0) == child);
    CHECK(ptrace(PTRACE_SETOPTIONS, child, NULL, PTRACE_O_TRACESYSGOOD) == 0);

    char path[PATH_MAX], *suffix;
    snprintf(path, sizeof path, "/proc/%d/mem", child);
    int memory = open(path, O_RDONLY);
    while (!(suffix = strstr(path, ".live")))
        step(child, memory, path);
    if (strcmp(argv[2], "final") == 0)
        suffix[strlen(".live")] = '\0';
    CHECK(symlink(argv[1], path) == 0);
    CHECK(ptrace(PTRACE_DETACH, child, NULL, NULL) == 0);
    reap(child);
}
