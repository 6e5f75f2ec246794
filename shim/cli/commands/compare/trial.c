#include "shim/cli/commands/compare/trial.h"

#include "shim/cli/commands/compare/guard.h"
#include "shim/cli/commands/compare/output.h"
#include "shim/cli/commands/run/program.h"
#include "shim/cli/commands/run/run.h"
#include "shim/cli/read/live/lines.h"
#include "shim/cli/support/message.h"
#include "shim/cli/support/quote.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { LAST_LINE_COLUMNS = 160, PIPE_BYTES = 1 << 16, PIPE_READS_MAX = 16, POLL_MS_MAX = 60000 };

/* The time of the first poll for the library. The interval then doubles, to keep the cost low. */
static const double first_poll_s = 0.004;

static double now_s(void)
{
    return (double)read_clock(CLOCK_MONOTONIC) / 1e9;
}

/* Counts only children that have been reaped. guard_finish reaps every process of a run. */
static double children_cpu_s(void)
{
    struct rusage usage;
    getrusage(RUSAGE_CHILDREN, &usage);
    return (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
           (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
}

/* Every run reads /dev/null, so that all get the same input. stdout and stderr share one pipe,
 * which keeps their lines in order. */
static bool redirect(int output, bool wants_stdout)
{
    int null = open("/dev/null", O_RDWR | O_CLOEXEC);
    return null >= 0 && dup2(output, STDERR_FILENO) >= 0 && dup2(null, STDIN_FILENO) >= 0 &&
           dup2(wants_stdout ? output : null, STDOUT_FILENO) >= 0;
}

_Noreturn static void become_program(const struct job *job, int output)
{
    /* A program that crashes under many locks would leave as many core files. */
    setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    int error = redirect(output, job->metric) ? program_execute(job->argv) : errno;
    say("cannot run %s: %s", job->argv[0], strerror(error));
    _exit(error == ENOENT ? EXIT_NOT_FOUND : EXIT_NOT_EXECUTABLE);
}

/* Returns false at the end of the output. The number of reads is bounded, so that endless output
 * cannot keep us from checking the time limit. */
static bool read_output(int from, struct output *output)
{
    char bytes[PIPE_BYTES];
    for (int i = 0; i < PIPE_READS_MAX; i++) {
        ssize_t size = read(from, bytes, sizeof bytes);
        if (size <= 0)
            return size < 0;
        output_add(output, bytes, size);
    }
    return true;
}

static bool has_ended(pid_t child)
{
    siginfo_t info = {0};
    return waitid(P_PID, child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

/* Waits for the child rather than for the pipe, which its descendants may keep open. */
static struct trial watch(const struct job *job, pid_t child, int from, struct output *output,
                          double start_s)
{
    double poll_s = job->load_check ? first_poll_s : INFINITY;
    struct pollfd sources[] = {{guard_descriptor(), POLLIN, 0}, {from, POLLIN, 0}};
    for (;;) {
        int number = guard_take_signal();
        double wall_s = now_s() - start_s;
        if (number)
            return (struct trial){.end = TRIAL_INTERRUPTED, .signal = number};
        if (has_ended(child))
            return (struct trial){.end = TRIAL_MEASURED, .wall_s = wall_s, .value = wall_s};
        if (wall_s >= job->limit_s)
            return (struct trial){.end = TRIAL_OVERDUE, .wall_s = wall_s};
        if (wall_s >= poll_s) {
            load_check_poll(job->load_check);
            poll_s = 2 * wall_s;
        }
        double rest_s = fmin(job->limit_s, poll_s) - wall_s;
        poll(sources, LENGTH(sources), (int)fmin(ceil(rest_s * 1e3), POLL_MS_MAX));
        if (sources[1].revents && !read_output(from, output))
            sources[1].fd = -1;
    }
}

static char *find_fault(int status, const struct output *output, double *value)
{
    if (WIFSIGNALED(status))
        return formatted("was ended by a signal (%s)", strsignal(WTERMSIG(status)));
    if (WEXITSTATUS(status) != 0)
        return formatted("exited with %d", WEXITSTATUS(status));
    return output->pattern ? output_metric(output, value) : NULL;
}

static void judge(struct trial *trial, int status, const struct output *output)
{
    char *fault = find_fault(status, output, &trial->value);
    if (!fault)
        return;
    char *last = quote_fitted(output->last_line ?: "", LAST_LINE_COLUMNS);
    trial->end = TRIAL_FAILED;
    trial->failure = formatted("%s%s%s", fault, *last ? "; its last line: " : "", last);
    free(last);
    free(fault);
}

static struct trial follow(const struct job *job, pid_t child, int from, double start_s)
{
    struct output output = output_begin(job->metric);
    fcntl(from, F_SETFL, O_NONBLOCK);
    struct trial trial = watch(job, child, from, &output, start_s);
    double earlier_cpu_s = children_cpu_s();
    int status = guard_finish(child);
    trial.cpu_s = children_cpu_s() - earlier_cpu_s;
    if (trial.end == TRIAL_MEASURED) {
        read_output(from, &output);
        output_end(&output);
        judge(&trial, status, &output);
    }
    output_clear(&output);
    return trial;
}

static struct trial unstarted(void)
{
    return (struct trial){.end = TRIAL_FAILED,
                          .failure = formatted("could not be started: %s", strerror(errno))};
}

struct trial trial_run(const struct job *job)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return unstarted();
    double start_s = now_s();
    pid_t child = guard_fork();
    if (child == 0) {
        environment_enter(job->environment, job->candidate);
        become_program(job, ends[1]);
    }
    close(ends[1]);
    struct trial trial = child < 0 ? unstarted() : follow(job, child, ends[0], start_s);
    close(ends[0]);
    return trial;
}
