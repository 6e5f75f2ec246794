/* `lockshim attach`: samples a running process from outside, and prints its report. */
#include "shim/cli/analyze/view.h"
#include "shim/cli/commands/attach/permission.h"
#include "shim/cli/commands/commands.h"
#include "shim/cli/commands/run/pattern.h"
#include "shim/cli/commands/save/names.h"
#include "shim/cli/commands/save/target.h"
#include "shim/cli/formats/formats.h"
#include "shim/cli/read/live/lines.h"
#include "shim/cli/read/read.h"
#include "shim/cli/sample/print.h"
#include "shim/cli/sample/sampler.h"
#include "shim/cli/support/figures.h"
#include "shim/cli/support/message.h"
#include "shim/cli/symbols/symbols.h"

#include <getopt.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { NS_PER_S = 1000000000, PROGRESS_NS = NS_PER_S / 4 };

struct request {
    pid_t pid;
    uint64_t length_ns;
    const char *report; /* or NULL */
};

static int print_help(void)
{
    puts("Usage: lockshim attach [options] PID\n\n"
         "Samples the sleeping threads of a running process, and then prints a contention report.\n"
         "Sampling ends when the process exits, when the time is up, or at Ctrl-C. The process\n"
         "needs no preload, and is never stopped or changed. The figures are estimates.\n\n"
         "Options:\n"
         "  --for SECONDS  Stop sampling after this time\n"
         "  --report FILE  Also append the report to FILE; %p is the pid, %e the program's name\n"
         "  -h, --help     Print this help");
    return EXIT_SUCCESS;
}

static bool parse_length(const char *text, uint64_t *ns)
{
    char *end;
    double seconds = strtod(text, &end);
    if (end == text || *end || !(seconds > 0))
        return false;
    *ns = seconds < 1e9 ? (uint64_t)(seconds * NS_PER_S) : INT64_MAX;
    return true;
}

/* Leaves the request's `pid` at 0 unless there is work to do. Returns the exit status. */
static int parse(int argc, char **argv, struct request *request)
{
    static const struct option options[] = {{"for", required_argument, NULL, 'f'},
                                            {"report", required_argument, NULL, 'r'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    for (int option; (option = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (option == 'h')
            return print_help();
        if (option != 'f' && option != 'r')
            return option_error(option, argv);
        if (option == 'f' && !parse_length(optarg, &request->length_ns))
            return usage_error("attach", "--for takes a number of seconds above 0, not '%s'",
                               optarg);
        if (option == 'r' && !*(request->report = optarg))
            return usage_error("attach", "--report needs the name of a file");
    }
    if (optind != argc - 1)
        return usage_error("attach", "expected exactly one process id");
    char *end;
    long pid = strtol(argv[optind], &end, 10);
    if (*end || pid <= 0 || pid > INT_MAX)
        return usage_error("attach", "'%s' is not a process id", argv[optind]);
    request->pid = (pid_t)pid;
    return EXIT_SUCCESS;
}

static void show_progress(const struct subject *subject, uint64_t elapsed_ns)
{
    size_t threads = subject->threads.count;
    fprintf(stderr, "\r%.1f s: %zu thread%s, %s asleep in futex calls\033[K",
            (double)elapsed_ns / NS_PER_S, threads, plural(threads, "s"),
            duration(subject->time.futex_ns).text);
}

/* Returns the signals that end the sampling. SIGHUP is left out if it is ignored, as under
 * nohup. */
static sigset_t stop_signals(void)
{
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    struct sigaction action;
    if (sigaction(SIGHUP, NULL, &action) == 0 && action.sa_handler != SIG_IGN)
        sigaddset(&stops, SIGHUP);
    return stops;
}

static bool is_signalled_within(const sigset_t *stops, uint64_t ns)
{
    struct timespec time = {(time_t)(ns / NS_PER_S), (long)(ns % NS_PER_S)};
    return sigtimedwait(stops, NULL, &time) > 0;
}

static void sample(struct sampler *sampler, const struct request *request)
{
    sigset_t stops = stop_signals(), before;
    sigprocmask(SIG_BLOCK, &stops, &before);
    const struct subject *first = sampler->subjects.items[0];
    say("sampling %s (pid %d); press Ctrl-C to stop and see the report", first->program,
        first->pid);
    bool has_terminal = isatty(STDERR_FILENO), stopped = false;
    uint64_t pause = SAMPLE_PERIOD_NS, elapsed_ns = 0, shown_ns = 0;
    while (!stopped && sampler->living.count && elapsed_ns < request->length_ns) {
        stopped = is_signalled_within(&stops, smaller(pause, request->length_ns - elapsed_ns));
        pause = sampler_round(sampler);
        elapsed_ns = read_clock(CLOCK_MONOTONIC) - first->began;
        if (has_terminal && sampler->living.count && elapsed_ns - shown_ns >= PROGRESS_NS)
            show_progress(sampler->living.items[0], shown_ns = elapsed_ns);
    }
    if (has_terminal)
        fputs("\r\033[K", stderr);
    mapped_files_hold(request->pid);
    sampler_end(sampler);
    /* Discard any duplicate signal, which would kill us before the report is printed. Some senders
     * signal both a process and its group. */
    while (is_signalled_within(&stops, 0))
        continue;
    sigprocmask(SIG_SETMASK, &before, NULL);
}

static bool check_written(const struct target *target, int error)
{
    if (error)
        say("%s: cannot write the report: %s", target->path, strerror(error));
    return !error;
}

/* Adds the samples to `report`, and appends them to `target` if it has a path. Returns false if the
 * write failed. */
static bool take_samples(const struct sampler *sampler, struct report *report,
                         struct target *target)
{
    int error = 0;
    for (size_t i = 0; i < sampler->subjects.count; i++) {
        const struct subject *subject = sampler->subjects.items[i];
        if (!subject->time.known)
            continue;
        char *lines = subject_lines(subject, NULL);
        report_read_unseen(report, "the samples", lines);
        if (target->path && !error)
            error = target_open(target, LOCK_OPTIONAL, NULL) ?: target_append(target, lines);
        free(lines);
    }
    return check_written(target, error);
}

static bool print_report(const struct sampler *sampler, struct target *target)
{
    struct report report = {0};
    bool good = take_samples(sampler, &report, target);
    bool is_kept = good && target->reading;
    off_t start = target->scanned;
    target_close(target);
    if (report.processes.count == 0) {
        say("no report: the process ended before the first sample");
        return false;
    }
    if (is_kept)
        save_names_of_run(target->path, start, &report, true);
    view_apply(&(struct view){.limit = TEXT_LIMIT, .group = GROUP_FOR_READING}, &report,
               symbols_resolve);
    print_text(stdout, &report);
    report_clear(&report);
    return good;
}

/* Checks that the report file can be written, before any time is spent on sampling. The file is
 * closed again, so that it is not locked during the sampling. A pipe or device stays open. */
static bool prepare_target(struct target *target, const char *name, const struct subject *subject)
{
    target->path = pattern_fill(name, subject->program, subject->pid);
    int error = target_open(target, LOCK_OPTIONAL, NULL);
    if (target->reading)
        target_close(target);
    return check_written(target, error);
}

int attach_command(int argc, char **argv)
{
    struct request request = {.length_ns = INT64_MAX};
    int status = parse(argc, argv, &request);
    if (!request.pid)
        return status;
    if (!permission_check(request.pid))
        return EXIT_FAILURE;
    struct sampler sampler = {0};
    if (!sampler_add(&sampler, request.pid)) {
        say("cannot sample process %d: it has ended", request.pid);
        return EXIT_FAILURE;
    }
    struct target target = {0};
    bool good =
        !request.report || prepare_target(&target, request.report, sampler.subjects.items[0]);
    if (good) {
        mapped_files_hold(request.pid);
        sample(&sampler, &request);
        good = print_report(&sampler, &target);
    }
    target_clear(&target);
    sampler_clear(&sampler);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
