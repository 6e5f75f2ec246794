#include "shim/cli/commands/report/interval.h"

#include "shim/cli/analyze/subtract.h"
#include "shim/cli/read/live/lines.h"
#include "shim/cli/support/message.h"
#include "shim/cli/symbols/symbols.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

enum { NS_PER_S = 1000000000 };

static void sleep_until(uint64_t ns)
{
    struct timespec until = {(time_t)(ns / NS_PER_S), (long)(ns % NS_PER_S)};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
        continue;
}

static bool can_be_read_twice(char *const *paths)
{
    for (struct stat status; *paths; paths++)
        if (strcmp(*paths, "-") == 0 || (stat(*paths, &status) == 0 && !S_ISREG(status.st_mode))) {
            say("%s: --for reads twice, so it needs a regular file", *paths);
            return false;
        }
    return true;
}

/* The second reading repeats the warnings of the first. So they are printed here only if there will
 * be no second reading. */
static bool read_first(struct report *first, char *const *paths)
{
    struct vector warnings = {0};
    say_into(&warnings);
    bool running = report_load(first, paths) != LOAD_FAILED && first->processes.count > 0;
    say_into(NULL);
    for (size_t i = 0; !running && i < warnings.count; i++)
        say("%s", (const char *)warnings.items[i]);
    vector_clear(&warnings, free);
    if (!running)
        say("--for found no running process to watch; a process appears after its first wait");
    return running;
}

/* Checks that no process has vanished between the readings, which would make the difference
 * wrong. */
static bool has_every_process(struct report *second, const struct report *first)
{
    for (size_t i = 0; i < first->processes.count; i++) {
        const struct process *process = first->processes.items[i];
        if (!report_find_process(second, process->run, process->pid)) {
            say("the figures of %s (pid %llu) were removed while it was watched", process->program,
                (unsigned long long)process->pid);
            return false;
        }
    }
    return true;
}

enum load_result report_load_over(struct report *report, char *const *paths, uint64_t watch_ns,
                                  const struct view *view)
{
    struct report first = {.selection = report->selection};
    first.selection.running_only = true;
    uint64_t began_ns = read_clock(CLOCK_MONOTONIC);
    enum load_result result = LOAD_FAILED;
    if (can_be_read_twice(paths) && read_first(&first, paths)) {
        sleep_until(began_ns + watch_ns);
        uint64_t between_ns = read_clock(CLOCK_MONOTONIC) - began_ns;
        report->selection.earlier = &first;
        result = report_load(report, paths);
        report->selection.earlier = NULL;
        if (result != LOAD_FAILED && has_every_process(report, &first)) {
            report_subtract(report, &first, between_ns);
            view_apply(view, report, symbols_resolve);
        } else {
            result = LOAD_FAILED;
        }
    }
    report_clear(&first);
    return result;
}
