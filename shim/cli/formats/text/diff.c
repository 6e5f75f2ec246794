/* The comparison of two reports, for people. */
#include "shim/cli/formats/formats.h"
#include "shim/cli/formats/text/layout.h"

#include <stdlib.h>
#include <string.h>

static const char *lock_of(const struct vector *processes)
{
    const struct process *first = processes->items[0];
    for (size_t i = 1; i < processes->count; i++)
        if (strcmp(((const struct process *)processes->items[i])->lock, first->lock) != 0)
            return "several locks";
    return first->lock;
}

/* Prints the acquisitions and the run time, so that the reader can judge whether the two runs did
 * similar work. */
static void print_side(FILE *out, const char *label, const struct report *report)
{
    const struct vector *processes = &report->processes;
    uint64_t acquired = 0, elapsed_ns = 0;
    bool sampled_only = true; /* sampling cannot count acquisitions */
    for (size_t i = 0; i < processes->count; i++) {
        const struct process *process = processes->items[i];
        acquired = saturating_add(acquired, process->acquired);
        elapsed_ns = saturating_add(elapsed_ns, process->elapsed_ns);
        sampled_only &= process->sampled_only;
    }
    if (sampled_only) {
        fprintf(out, "%s: %zu process%s, sampled from outside for %s\n", label, processes->count,
                plural(processes->count, "es"), duration(elapsed_ns).text);
        return;
    }
    end_line(out, 0,
             formatted("%s: %zu process%s on %s: %s acquisition%s in %s", label, processes->count,
                       plural(processes->count, "es"), lock_of(processes), count(acquired).text,
                       plural(acquired, "s"), duration(elapsed_ns).text));
}

static struct figure ratio(uint64_t old, uint64_t new)
{
    struct figure figure = {"-"};
    double value = old ? (double)new / (double)old : 0;
    if (old && value >= 9999)
        return (struct figure){">9999x"};
    if (old)
        snprintf(figure.text, sizeof figure.text, "%.*fx", value < 100 ? 2 : 0, value);
    return figure;
}

/* `verdict` replaces the ratio unless it is NULL. Returns the columns used. */
static int print_figures(FILE *out, const struct counters *counters, const char *verdict)
{
    uint64_t old = counters_total_wait(&counters[OLD]), new = counters_total_wait(&counters[NEW]);
    int64_t change = diff_of_waits(counters);
    char *signed_change = formatted("%s%s", change < 0 ? "-" : "+", duration(llabs(change)).text);
    struct figure times = ratio(old, new);
    int used = fprintf(out, "%8s %8s %9s %6s %10s %10s  ",
                       marked(duration(old), counters_is_estimate(&counters[OLD], "wait_ns")).text,
                       marked(duration(new), counters_is_estimate(&counters[NEW], "wait_ns")).text,
                       signed_change, verdict ?: times.text,
                       counter_figure(&counters[OLD], "contended").text,
                       counter_figure(&counters[NEW], "contended").text);
    free(signed_change);
    return used;
}

static void print_change(FILE *out, const struct change *change)
{
    const char *verdict = change->mutexes[OLD].count == 0   ? "new"
                          : change->mutexes[NEW].count == 0 ? "gone"
                                                            : NULL;
    end_line_with_name(out, print_figures(out, change->counters, verdict),
                       copy_string(change->name));
}

void print_text_diff(FILE *out, const struct diff *diff)
{
    print_side(out, "old", diff->reports[OLD]);
    print_side(out, "new", diff->reports[NEW]);
    fprintf(out, "\n%17s %38s\n", "total wait", "contended");
    fprintf(out, "%8s %8s %9s %6s %10s %10s  %s\n", "old", "new", "change", "ratio", "old", "new",
            "mutex");
    print_figures(out, diff->totals, NULL);
    fputs("(all mutexes)\n", out);
    for (size_t i = 0; i < diff->changes.count; i++)
        print_change(out, diff->changes.items[i]);
    print_omissions(out, diff->past_limit, diff->filtered_out);
}
