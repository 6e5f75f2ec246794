#include "bench/runner/child.h"

#include "bench/runner/scratch.h"

#include <err.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static sigset_t awaited, original_mask;

void children_prepare(void)
{
    static const int stops[] = {SIGHUP, SIGINT, SIGPIPE, SIGTERM};
    signal(SIGCHLD, SIG_DFL);
    sigemptyset(&awaited);
    sigaddset(&awaited, SIGCHLD);
    for (size_t i = 0; i < sizeof stops / sizeof *stops; i++) {
        /* Leave an ignored signal alone, as under nohup. If it were blocked, sigtimedwait would
         * receive it. */
        struct sigaction action;
        if (sigaction(stops[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&awaited, stops[i]);
    }
    sigprocmask(SIG_BLOCK, &awaited, &original_mask);
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static pid_t fork_child(void)
{
    pid_t pid = fork();
    if (pid < 0)
        err(1, "fork");
    if (!pid) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        sigprocmask(SIG_SETMASK, &original_mask, NULL);
    }
    return pid;
}

/* Output goes to a file, because a pipe needs a reader, which would compete with the run for a
 * CPU. */
static int memory_file(void)
{
    int fd = memfd_create("output", MFD_CLOEXEC);
    if (fd < 0)
        err(1, "memfd_create");
    return fd;
}

static bool keep_to_this_cpu(void)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    return sched_setaffinity(0, sizeof one, &one) == 0;
}

static _Noreturn void exec_child(struct launch launch, const char *folder)
{
    size_t count = 0;
    while (launch.settings && launch.settings[count])
        count++;
    char *environment[count + 2];
    for (size_t i = 0; i < count; i++)
        environment[i] = launch.settings[i];
    environment[count + 1] = NULL;
    if (asprintf(&environment[count], "TMPDIR=%s", folder) >= 0 && chdir(folder) == 0 &&
        (!launch.one_cpu || keep_to_this_cpu()))
        execvpe(launch.argv[0], (char **)launch.argv, environment);
    warn("%s", launch.argv[0]);
    _exit(1); /* `exit` would remove the scratch folder */
}

struct child child_start(struct launch launch)
{
    const char *folder = scratch_folder();
    struct child child = {
        .out = memory_file(), .err = memory_file(), .noisy = launch.noisy, .began = now()};
    child.pid = fork_child();
    if (!child.pid) {
        dup2(child.out, STDOUT_FILENO);
        dup2(child.err, STDERR_FILENO);
        exec_child(launch, folder);
    }
    return child;
}

static void kill_and_reap(pid_t pid)
{
    kill(pid, SIGKILL);
    waitpid(pid, NULL, 0);
}

/* Waits for the child, and returns whether it exited with status 0. */
static bool reap(struct child child, double limit, struct rusage *usage)
{
    int status = -1;
    while (wait4(child.pid, &status, WNOHANG, usage) == 0) {
        if (now() - child.began > limit) {
            warnx("a run was stopped after %.0f s", limit);
            kill_and_reap(child.pid);
            return false;
        }
        int caught = sigtimedwait(&awaited, NULL, &(struct timespec){.tv_sec = 1});
        if (caught > 0 && caught != SIGCHLD) {
            kill_and_reap(child.pid);
            exit(128 + caught);
        }
    }
    if (WIFSIGNALED(status))
        warnx("a run ended with: %s", strsignal(WTERMSIG(status)));
    return status == 0;
}

static void take_text(int fd, char *text, size_t size)
{
    ssize_t length = pread(fd, text, size - 1, 0);
    text[length > 0 ? length : 0] = '\0';
    close(fd);
}

static double seconds(struct timeval time)
{
    return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

struct ending child_finish(struct child child, double limit)
{
    struct rusage usage = {0};
    struct ending ending = {.succeeded = reap(child, limit, &usage)};
    ending.wall = now() - child.began;
    ending.cpu = seconds(usage.ru_utime) + seconds(usage.ru_stime);
    char complaints[4096];
    take_text(child.out, ending.out, sizeof ending.out);
    take_text(child.err, complaints, sizeof complaints);
    /* If the preload fails, the loader runs the program anyway, and we would time glibc's locks. */
    if (strstr(complaints, "cannot be preloaded"))
        ending.succeeded = false;
    if (!ending.succeeded || !child.noisy)
        fputs(complaints, stderr);
    return ending;
}

pid_t spinner_start(void)
{
    pid_t pid = fork_child();
    for (volatile bool spin = !pid; spin;)
        continue;
    return pid;
}

void spinner_stop(pid_t spinner)
{
    kill_and_reap(spinner);
}
