/* The report for people. */
#include "shim/cli/formats/formats.h"
#include "shim/cli/formats/notes.h"
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/missing_debug.h"
#include "shim/cli/model/names.h"
#include "shim/cli/model/waits.h"

#include <stdlib.h>
#include <string.h>

static void print_row(FILE *out, int width, size_t rank, const struct mutex *mutex)
{
    const struct counters *total = &mutex->counters;
    bool about = counters_is_estimate(total, "wait_ns");
    int used = fprintf(
        out, "%*zu %10s %10s %10s %9s %8s %8s  ", width, rank,
        counter_figure(total, "acquired").text, counter_figure(total, "contended").text,
        marked(duration(counters_total_wait(total)), about).text,
        marked(duration(counters_mean_wait(total)), about).text,
        marked(duration(counters_longest_wait(total)), counters_longest_is_estimate(total)).text,
        counter_figure(total, "hold_ns").text);
    if (mutex->members > 1)
        used += fprintf(out, "%zu ", mutex->members);
    struct figure tag = type_tag(mutex);
    char *fitted = name_fit(name_mutex(mutex), COLUMNS - used - strlen(tag.text));
    fprintf(out, "%s%s\n", fitted, tag.text);
    free(fitted);
}

static void print_table(FILE *out, const struct vector *mutexes)
{
    int width = rank_width(mutexes->count);
    fprintf(out, "\n%*s %10s %10s %10s %9s %8s %8s  %s\n", width, "#", "acquired", "contended",
            "total wait", "mean wait", "longest", "hold", "mutex");
    for (size_t i = 0; i < mutexes->count; i++)
        print_row(out, width, i + 1, mutexes->items[i]);
}

static bool has_estimated_stack(const struct vector *stacks)
{
    for (size_t i = 0; i < stacks->count; i++)
        if (((const struct stack *)stacks->items[i])->accuracy != EXACT)
            return true;
    return false;
}

static bool shows_estimates(const struct vector *mutexes)
{
    for (size_t i = 0; i < mutexes->count; i++) {
        const struct mutex *mutex = mutexes->items[i];
        if (mutex->counters.estimates || counters_is_estimate(&mutex->counters, "wait_p99_ns") ||
            has_estimated_stack(&mutex->holders) || has_estimated_stack(&mutex->waiters))
            return true;
    }
    return false;
}

/* What a user needs in order to choose a span. */
static void print_long_waits(FILE *out, const struct report *report)
{
    struct vector waits = waits_shown(report);
    const struct wait *longest = NULL;
    for (size_t i = 0; i < waits.count; i++)
        if (!longest || ((struct wait *)waits.items[i])->wait_ns > longest->wait_ns)
            longest = waits.items[i];
    if (longest) {
        char *clock = note_clock(report, longest->began_ns);
        fprintf(out, "\nThe longest wait, of %s%s, began at %.3f s%s%s.\n",
                duration(longest->wait_ns).text, longest->under_way ? " so far" : "",
                (double)longest->began_ns / 1e9, clock ? ", which was " : "", clock ?: "");
        free(clock);
    }
    print_paragraph(out, "", note_dropped(report));
    vector_clear(&waits, NULL);
}

void print_text(FILE *out, struct report *report)
{
    print_deadlocks(out, &report->deadlocks);
    print_paragraph(out, "", note_scope(report));
    print_paragraph(out, "", note_share(report));
    print_processes(out, &report->processes);
    if (report->mutexes.count == 0) {
        print_paragraph(out, "", note_empty(report) ?: copy_string("No mutex matches the filter."));
        print_paragraph(out, "", note_unseen(report));
        print_paragraph(out, "", note_dropped(report));
        return;
    }
    print_table(out, &report->mutexes);
    print_omissions(out, report->past_limit, report->filtered_out);
    if (shows_estimates(&report->mutexes))
        fputs("A ~ marks an estimate.\n", out);
    print_paragraph(out, "", note_missing_debug(report));
    print_long_waits(out, report);
    print_thread_table(out, &report->threads);
    for (size_t i = 0; i < report->mutexes.count; i++)
        print_details(out, i + 1, report->mutexes.items[i]);
}
