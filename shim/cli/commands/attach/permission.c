#include "shim/cli/commands/attach/permission.h"

#include "shim/cli/sample/proc.h"
#include "shim/cli/support/message.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define AS_ROOT "run lockshim as root, or with CAP_SYS_PTRACE"

static int yama_scope(void)
{
    FILE *file = fopen("/proc/sys/kernel/yama/ptrace_scope", "re");
    if (!file)
        return 0;
    int digit = fgetc(file);
    fclose(file);
    return digit >= '0' && digit <= '9' ? digit - '0' : 0;
}

/* The files of a process that is not dumpable belong to root. */
static bool is_dumpable(int folder)
{
    struct stat status;
    return fstatat(folder, "mem", &status, 0) != 0 || status.st_uid == geteuid();
}

static char *missing_permission(int folder, pid_t pid)
{
    long user = proc_status(folder, pid, "Uid", geteuid());
    int scope = yama_scope();
    if (scope >= 3)
        return copy_string("kernel.yama.ptrace_scope is 3, which forbids it until the next boot");
    if (geteuid() == 0)
        return copy_string("root lacks CAP_SYS_PTRACE here, or a security module forbids it; "
                           "start a container with --cap-add SYS_PTRACE");
    if (user != (long)geteuid())
        return formatted("it belongs to another user (uid %ld); run lockshim as that user or as "
                         "root",
                         user);
    if (!is_dumpable(folder))
        return copy_string("it is not dumpable, since it changed its user or called "
                           "prctl(PR_SET_DUMPABLE, 0); run lockshim as root");
    if (scope > 0)
        return formatted("Yama forbids it, since kernel.yama.ptrace_scope is %d; " AS_ROOT
                         ", or run 'sudo sysctl kernel.yama.ptrace_scope=0'",
                         scope);
    return copy_string(
        "it has a group or a capability that you lack, or a security module forbids it; " AS_ROOT);
}

/* Returns the id of a thread that has not ended, or 0. */
static pid_t living_thread(int folder)
{
    struct vector tids = {0};
    proc_list_threads(folder, &tids);
    pid_t living = 0;
    for (size_t i = 0; !living && i < tids.count; i++)
        if (!proc_has_ended(folder, (pid_t)(uintptr_t)tids.items[i]))
            living = (pid_t)(uintptr_t)tids.items[i];
    vector_clear(&tids, NULL);
    return living;
}

/* Returns why the process cannot be sampled, or NULL if it can. The caller frees the text. */
static char *obstacle_in(int folder, pid_t pid)
{
    char text[256];
    long process = proc_status(folder, pid, "Tgid", pid);
    if (process != pid)
        return formatted("it is a thread of process %ld; give that id", process);
    pid_t tid = living_thread(folder);
    if (!tid)
        return copy_string("it has ended");
    if (proc_read(folder, tid, "syscall", NULL, text, sizeof text) < 0)
        return errno == EPERM || errno == EACCES
                   ? missing_permission(folder, tid)
                   : formatted("/proc/%d/task/%d/syscall: %s", pid, tid, strerror(errno));
    return proc_is_32_bit(folder, tid) ? copy_string("it is a 32-bit program") : NULL;
}

static char *obstacle(pid_t pid)
{
    if (!proc_is_ours())
        return copy_string("/proc is not mounted, or is that of another pid namespace");
    int folder = proc_open_process(pid);
    if (folder < 0)
        return copy_string(getpgid(pid) < 0 && errno == ESRCH
                               ? "there is no such process"
                               : "/proc hides it (hidepid); run lockshim as its user or as root");
    char *cause = obstacle_in(folder, pid);
    close(folder);
    return cause;
}

bool permission_check(pid_t pid)
{
    char *cause = obstacle(pid);
    if (!cause)
        return true;
    say("cannot sample process %d: %s", pid, cause);
    free(cause);
    return false;
}
