/* The table of locks, and the notes below it. */
#include "shim/cli/formats/notes.h"
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/missing_debug.h"
#include "shim/cli/model/names.h"
#include "shim/cli/model/waits.h"
#include "shim/cli/support/abbreviate.h"

#include <stdlib.h>
#include <string.h>

/* The width of the columns between a row's rank and its name. */
enum { FIGURE_COLUMNS = 63 };

/* The short report leaves out the note on missing debug information if it has more lines than
 * this. */
enum { NOTE_LINES = 4 };

static char *label_of(const struct mutex *mutex)
{
    char *name = name_mutex(mutex);
    char *label = formatted("%s%s%s%s", mutex->members > 1 ? count(mutex->members).text : "",
                            mutex->members > 1 ? " " : "", name, type_tag(mutex).text);
    free(name);
    return label;
}

/* Returns the counter of rows that share this row's abbreviation. */
static void **abbreviation_slot(struct map *counts, const struct mutex *mutex, size_t columns)
{
    char *label = label_of(mutex);
    void **slot = map_slot_freeing(counts, abbreviate_scopes(label, columns));
    free(label);
    return slot;
}

/* Prints a row's name. The name continues on a second line if it would otherwise be truncated, or
 * have the same abbreviation as another row. */
static void print_label(FILE *out, const struct mutex *mutex, size_t columns, bool is_ambiguous)
{
    char *label = label_of(mutex), *shown = abbreviate_scopes(label, columns);
    if (is_ambiguous || strlen(shown) > columns) {
        free(shown);
        shown = abbreviate(label, COLUMNS - strlen("   "));
    }
    free(label);
    const char *rest = shown;
    if (strlen(shown) > columns) {
        const char *place = strstr(shown, " (") ?: strstr(shown, " from ");
        const char *space = memrchr(shown, ' ', columns + 1);
        const char *end = place && place <= space ? place : space ?: shown;
        rest = end + (*end == ' ');
        size_t indent = smaller(COLUMNS - columns, saturating_subtract(COLUMNS, strlen(rest)));
        fprintf(out, "%s%.*s\n%*s", end > shown ? "  " : "", (int)(end - shown), shown, (int)indent,
                "");
    } else {
        fputs("  ", out);
    }
    fprintf(out, "%s\n", rest);
    free(shown);
}

static void print_figures(FILE *out, int width, size_t rank, const struct mutex *mutex)
{
    const struct counters *total = &mutex->counters;
    bool about = counters_is_estimate(total, "wait_ns");
    fprintf(
        out, "%*zu %10s %10s %10s %9s %8s %8s", width, rank, counter_figure(total, "acquired").text,
        counter_figure(total, "contended").text,
        marked(duration(counters_total_wait(total)), about).text, mean_wait_figure(total).text,
        marked(duration(counters_longest_wait(total)), counters_longest_is_estimate(total)).text,
        counter_figure(total, "hold_ns").text);
}

static void print_table(FILE *out, const struct vector *mutexes)
{
    int width = rank_width(mutexes->count);
    fprintf(out, "\n%*s %10s %10s %10s %9s %8s %8s  %s\n", width, "#", "acquired", "contended",
            "total wait", "mean wait", "longest", "hold", "mutex");
    size_t columns = COLUMNS - FIGURE_COLUMNS - width;
    struct map counts = {0};
    for (size_t i = 0; i < mutexes->count; i++) {
        void **slot = abbreviation_slot(&counts, mutexes->items[i], columns);
        *slot = (void *)((uintptr_t)*slot + 1);
    }
    for (size_t i = 0; i < mutexes->count; i++) {
        const struct mutex *mutex = mutexes->items[i];
        print_figures(out, width, i + 1, mutex);
        print_label(out, mutex, columns,
                    (uintptr_t)*abbreviation_slot(&counts, mutex, columns) > 1);
    }
    map_clear(&counts);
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

/* Prints when the longest wait began, which helps the user to choose --from and --to. */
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
    vector_clear(&waits, NULL);
}

void print_locks(FILE *out, const struct report *report, bool full)
{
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
    struct draft debug;
    print_paragraph(draft_open(&debug), "", note_missing_debug(report));
    draft_print_within(&debug, out, &(size_t){full ? SIZE_MAX : NOTE_LINES});
    if (full)
        print_long_waits(out, report);
    if (full || span_lacks_waits(report))
        print_paragraph(out, "", note_dropped(report));
}
