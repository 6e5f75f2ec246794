#include "shim/cli/commands/run/child.h"

#include "shim/cli/commands/run/program.h"
#include "shim/cli/commands/run/run.h"
#include "shim/cli/support/message.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* The state that lockshim inherited, which the program must inherit too. */
static sigset_t inherited_mask;
static sighandler_t inherited_sigchld;

static sigset_t all_signals(void)
{
    sigset_t all;
    sigfillset(&all);
    return all;
}

/* Signals are blocked rather than handled, so that an ignored signal stays ignored in the
 * program. */
static void hold_signals(void)
{
    sigset_t all = all_signals();
    sigprocmask(SIG_BLOCK, &all, &inherited_mask);
    /* If SIGCHLD were ignored, the kernel would discard the child's exit status. */
    inherited_sigchld = signal(SIGCHLD, SIG_DFL);
}

void raise_blocked(int number)
{
    sigset_t one;
    sigemptyset(&one);
    sigaddset(&one, number);
    raise(number);
    sigprocmask(SIG_UNBLOCK, &one, NULL);
    sigprocmask(SIG_BLOCK, &one, NULL);
}

_Noreturn static void become_program(char **argv, pid_t parent, int failure_pipe)
{
    /* We cannot forward a SIGKILL, so have the kernel kill the program if we die. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(EXIT_RUN_FAILED);
    signal(SIGCHLD, inherited_sigchld);
    sigprocmask(SIG_SETMASK, &inherited_mask, NULL);

    int error = program_execute(argv);
    if (write(failure_pipe, &error, sizeof error) != sizeof error)
        _exit(EXIT_RUN_FAILED);
    _exit(error == ENOENT ? EXIT_NOT_FOUND : EXIT_NOT_EXECUTABLE);
}

/* Returns -1 if there is no child. `error` is why the program did not start, or 0. */
static pid_t start(char **argv, int *error)
{
    int failure_pipe[2];
    if (pipe2(failure_pipe, O_CLOEXEC) != 0) {
        *error = errno;
        return -1;
    }
    pid_t parent = getpid(), child = fork();
    if (child == 0)
        become_program(argv, parent, failure_pipe[1]);
    *error = child < 0 ? errno : 0;
    close(failure_pipe[1]);
    if (child > 0 && read(failure_pipe[0], error, sizeof *error) != sizeof *error)
        *error = 0;
    close(failure_pipe[0]);
    return child;
}

/* Closes our copies of stdin and stdout. Otherwise the other end of a pipe would not notice when
 * the program closes its copy. */
static void close_streams(void)
{
    int null = open("/dev/null", O_RDWR);
    if (null < 0)
        return;
    dup2(null, STDIN_FILENO);
    dup2(null, STDOUT_FILENO);
    if (null > STDERR_FILENO)
        close(null);
}

static bool needs_forwarding(const siginfo_t *info, pid_t child)
{
    if (info->si_code == SI_USER || info->si_code == SI_QUEUE || info->si_code == SI_TKILL)
        return info->si_pid != child;
    /* A terminal signals the whole process group, so the program has received the signal too. But a
     * hang-up goes only to the session leader, and an alarm that was set before our exec goes only
     * to us. */
    if (info->si_signo == SIGHUP || info->si_signo == SIGCONT)
        return getsid(0) == getpid();
    return info->si_signo == SIGALRM;
}

static void forward(const siginfo_t *info, pid_t child)
{
    if (info->si_code == SI_QUEUE)
        sigqueue(child, info->si_signo, info->si_value);
    else
        kill(child, info->si_signo);
}

static bool is_stop_request(int number)
{
    return number == SIGTSTP || number == SIGTTIN || number == SIGTTOU;
}

/* Forwards signals until the program ends, and returns its wait status.
 *
 * We suspend ourselves only if we were asked to and the program has stopped. The program may ignore
 * the request, or first restore the terminal. And if somebody stops only the program, they will
 * continue only the program, so we must keep running. */
static int supervise(pid_t child)
{
    sigset_t all = all_signals();
    int stop_request = 0;
    bool stopped = false;
    for (;;) {
        siginfo_t info;
        if (sigwaitinfo(&all, &info) < 0)
            continue;
        if (needs_forwarding(&info, child))
            forward(&info, child);
        if (is_stop_request(info.si_signo))
            stop_request = info.si_signo;
        else if (info.si_signo == SIGCONT)
            stop_request = 0;

        for (int status; waitpid(child, &status, WNOHANG | WUNTRACED | WCONTINUED) == child;) {
            if (WIFEXITED(status) || WIFSIGNALED(status))
                return status;
            stopped = WIFSTOPPED(status);
        }
        if (stopped && stop_request) {
            raise_blocked(stop_request);
            stop_request = 0;
        }
    }
}

struct child child_start(char **argv)
{
    int error;
    hold_signals();
    pid_t child = start(argv, &error);
    if (error)
        say("cannot run %s: %s", argv[0], strerror(error));
    if (child > 0)
        close_streams();
    return (struct child){child, !error};
}

struct ending child_wait(struct child child)
{
    if (child.pid < 0)
        return (struct ending){.exit_status = EXIT_RUN_FAILED};
    int status = supervise(child.pid);
    if (WIFSIGNALED(status))
        return (struct ending){child.started, 128 + WTERMSIG(status), WTERMSIG(status)};
    return (struct ending){child.started, WEXITSTATUS(status), 0};
}

void child_release_signals(void)
{
    sigset_t all = all_signals();
    while (sigtimedwait(&all, NULL, &(struct timespec){0}) > 0)
        continue;
    /* A pipe that closes during the report must not change the exit status. */
    signal(SIGPIPE, SIG_IGN);
    sigprocmask(SIG_SETMASK, &inherited_mask, NULL);
}

int child_exit_as(struct ending ending)
{
    if (ending.signal) {
        /* Our core file would replace the program's. */
        prctl(PR_SET_DUMPABLE, 0);
        signal(ending.signal, SIG_DFL);
        raise_blocked(ending.signal);
    }
    return ending.exit_status;
}
