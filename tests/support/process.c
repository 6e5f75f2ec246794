#include "tests/support/process.h"
#include "tests/support/skip.h"

#include "tests/support/scratch.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { DEFAULT_TIMEOUT_S = 20, POLL_US = 1000, CANNOT_START = 127 };

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* Files, unlike pipes, never fill up, and need no reader while the program runs. */
static int memory_file(const char *content)
{
    int fd = memfd_create("stream", MFD_CLOEXEC);
    cr_assert(fd >= 0, "memfd_create: %s", strerror(errno));
    cr_assert(pwrite(fd, content, strlen(content), 0) == (ssize_t)strlen(content));
    return fd;
}

static size_t length(const char *const *list)
{
    size_t count = 0;
    while (list && list[count])
        count++;
    return count;
}

static bool is_inherited(const char *entry, const char *const *overrides)
{
    for (size_t i = 0; overrides && overrides[i]; i++)
        if (strncmp(entry, overrides[i], strcspn(entry, "=") + 1) == 0)
            return false;
    return !text_starts(entry, "LOCKSHIM_") && !text_starts(entry, "LD_PRELOAD=") &&
           !text_starts(entry, "DEBUGINFOD_");
}

/* `into` has room for both lists. */
static void merge_environment(const char **into, const char *const *overrides)
{
    for (char **entry = environ; *entry; entry++)
        if (is_inherited(*entry, overrides))
            *into++ = *entry;
    for (size_t i = 0; overrides && overrides[i]; i++)
        *into++ = overrides[i];
    *into = NULL;
}

/* Criterion changes the signal mask and dispositions, as does a shell that runs us in the
 * background. */
static void reset_signals(void)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
}

static _Noreturn void exec_child(struct launch launch, const char **env, const int streams[3])
{
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* in case Criterion kills the test first */
    reset_signals();
    for (int fd = 0; fd < 3; fd++)
        dup2(streams[fd], fd);
    if (chdir(launch.directory) == 0)
        execvpe(launch.argv[0], (char **)launch.argv, (char **)env);
    perror(launch.argv[0]);
    _exit(CANNOT_START);
}

struct process process_start(struct launch launch)
{
    const char *env[length((const char *const *)environ) + length(launch.env) + 1];
    merge_environment(env, launch.env);
    if (!launch.directory)
        launch.directory = scratch_folder();
    int streams[] = {memory_file(launch.input ? launch.input : ""), memory_file(""),
                     memory_file("")};

    pid_t pid = fork();
    if (pid == 0)
        exec_child(launch, env, streams);
    cr_assert(pid > 0, "fork: %s", strerror(errno));
    setpgid(pid, pid); /* the child does this too, so the group exists whichever runs first */
    close(streams[0]);
    unsigned timeout_s = launch.timeout_s ? launch.timeout_s : DEFAULT_TIMEOUT_S;
    return (struct process){pid, streams[1], streams[2], now() + timeout_s};
}

/* Does not reap the child, so that its group id cannot be reused before we kill the group. */
static bool has_ended(pid_t pid)
{
    siginfo_t info = {0};
    return waitid(P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

static const char *take_stream(int fd)
{
    const char *content = text_read(text_format("/proc/self/fd/%d", fd));
    close(fd);
    return content;
}

struct outcome process_finish(struct process process)
{
    while (!has_ended(process.pid) && now() < process.deadline)
        usleep(POLL_US);
    bool timed_out = !has_ended(process.pid);
    kill(-process.pid, SIGKILL);
    int status = 0;
    cr_assert(waitpid(process.pid, &status, 0) == process.pid, "waitpid: %s", strerror(errno));
    return (struct outcome){
        .exit_code = WIFEXITED(status) ? WEXITSTATUS(status) : -1,
        .signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0,
        .timed_out = timed_out,
        .out = take_stream(process.out),
        .err = take_stream(process.err),
    };
}

struct outcome process_run(struct launch launch)
{
    return process_finish(process_start(launch));
}

struct outcome process_run_ok(struct launch launch)
{
    struct outcome outcome = process_run(launch);
    cr_assert(outcome.exit_code == 0, "%s: %s", launch.argv[0], outcome_describe(outcome));
    return outcome;
}

const char *outcome_describe(struct outcome outcome)
{
    const char *end = outcome.timed_out ? "timed out"
                      : outcome.signal  ? strsignal(outcome.signal)
                                        : text_format("exit %d", outcome.exit_code);
    return text_format("%s, stderr: %.2000s", end, outcome.err);
}

void skip_unless_mounts_work(void)
{
    struct launch launch = {.argv = LIST("unshare", "-rm", "mount", "-t", "tmpfs", "none", "/sys")};
    if (process_run(launch).exit_code != 0)
        skip_test("this user may not mount a tmpfs, even in a namespace");
}
