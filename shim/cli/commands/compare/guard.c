#include "shim/cli/commands/compare/guard.h"

#include "shim/cli/commands/run/child.h"
#include "shim/cli/commands/run/run.h"
#include "shim/cli/support/map.h"
#include "shim/cli/support/message.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

static sigset_t inherited_mask;
static sighandler_t inherited_sigchld;
static int signals = -1;

/* Children that the shell forked before it executed us, as for >(...). We must not kill them. */
static struct map inherited_children;

/* Calls `visit` on each child, and returns how many times it returned true. */
static size_t visit_children(bool (*visit)(pid_t))
{
    FILE *list = fopen("/proc/thread-self/children", "re");
    if (!list)
        return 0;
    char *word = NULL;
    size_t count = 0;
    for (size_t size = 0; getdelim(&word, &size, ' ', list) > 0;) {
        pid_t child = (pid_t)strtol(word, NULL, 10);
        count += child > 0 && visit(child);
    }
    free(word);
    fclose(list);
    return count;
}

static bool note_inherited(pid_t child)
{
    *map_slot(&inherited_children, &child, sizeof child) = &inherited_children;
    return true;
}

bool guard_is_inherited(pid_t child)
{
    return *map_slot(&inherited_children, &child, sizeof child);
}

static bool end_stray(pid_t child)
{
    return !guard_is_inherited(child) && kill(child, SIGKILL) == 0 &&
           waitpid(child, NULL, 0) == child;
}

/* A blocked signal is queued even if ignored, which would defeat nohup. */
static void add_unless_ignored(sigset_t *set, int number)
{
    struct sigaction action;
    if (sigaction(number, NULL, &action) == 0 && action.sa_handler != SIG_IGN)
        sigaddset(set, number);
}

bool guard_begin(void)
{
    static const int wanted[] = {SIGCHLD, SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP};
    /* If SIGCHLD were ignored, the kernel would discard the child's exit status. */
    inherited_sigchld = signal(SIGCHLD, SIG_DFL);
    sigset_t held;
    sigemptyset(&held);
    for (size_t i = 0; i < LENGTH(wanted); i++)
        add_unless_ignored(&held, wanted[i]);
    signals = signalfd(-1, &held, SFD_NONBLOCK | SFD_CLOEXEC);
    if (signals < 0) {
        say("cannot watch for signals: %s", strerror(errno));
        return false;
    }
    sigprocmask(SIG_BLOCK, &held, &inherited_mask);
    /* Orphans become our children, which is how we find those that left the group. */
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    visit_children(note_inherited);
    return true;
}

int guard_descriptor(void)
{
    return signals;
}

int guard_take_signal(void)
{
    for (struct signalfd_siginfo info; read(signals, &info, sizeof info) == sizeof info;)
        if (info.ssi_signo != SIGCHLD)
            return (int)info.ssi_signo;
    return 0;
}

pid_t guard_fork(void)
{
    pid_t parent = getpid(), child = fork();
    /* Both parent and child call setpgid, so that the group exists whichever runs first. */
    if (child >= 0)
        setpgid(child, child);
    if (child != 0)
        return child;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(EXIT_RUN_FAILED);
    signal(SIGCHLD, inherited_sigchld);
    sigprocmask(SIG_SETMASK, &inherited_mask, NULL);
    return 0;
}

int guard_finish(pid_t child)
{
    /* Kill before reaping, because the child's id may be reused afterwards. */
    kill(-child, SIGKILL);
    kill(child, SIGKILL);
    int status = 0;
    waitpid(child, &status, 0);
    /* The children of a killed process become ours, so repeat until none is left. */
    while (visit_children(end_stray) > 0)
        continue;
    return status;
}

void guard_suspend(void)
{
    raise_blocked(SIGTSTP);
}

void guard_end(void)
{
    /* Discard a second Ctrl-C, which would kill us before the partial results are printed. */
    while (guard_take_signal())
        continue;
    close(signals);
    map_clear(&inherited_children);
    sigprocmask(SIG_SETMASK, &inherited_mask, NULL);
}
