/* What the text report says of one mutex, below the table. */
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/report/convoy.h"
#include "shim/cli/report/names.h"
#include "shim/cli/support/quote.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { PLACE_COLUMNS = 40, STACKS_SHOWN = 3, BARS_SHOWN = 6, BAR_COLUMNS = 40 };

static char *fit_function(const char *function, size_t columns)
{
    if (strlen(function) <= columns)
        return quote_fitted(function, columns);
    char *shorter = name_shorten(function);
    name_drop_scopes(shorter, columns);
    char *fitted = quote_fitted(shorter, columns);
    free(shorter);
    return fitted;
}

static void print_source(FILE *out, const struct address *frame, const struct source *source)
{
    if (source->folded)
        return;
    int used = fprintf(out, "      ");
    char *place = name_place(frame, source);
    if (!source->name) {
        end_line(out, used, place);
        return;
    }
    char *fitted = quote_fitted(place, PLACE_COLUMNS);
    char *function = fit_function(source->name, COLUMNS - used - strlen("  ") - strlen(fitted));
    fprintf(out, "%s  %s\n", function, fitted);
    free(function);
    free(fitted);
    free(place);
}

static void print_frame(FILE *out, const struct address *frame)
{
    for (size_t i = 0; i < frame->sources.count; i++)
        print_source(out, frame, frame->sources.items[i]);
}

static void print_stack(FILE *out, const char *event, const struct stack *stack)
{
    fprintf(out, "    %s in %s %s%s\n", duration(stack->wait_ns).text, count(stack->count).text,
            event, plural(stack->count, "s"));
    if (stack->frames.count == 0)
        fputs("      (no stack)\n", out);
    for (size_t depth = 0; depth < stack->frames.count; depth++)
        print_frame(out, stack->frames.items[depth]);
}

static void print_stacks(FILE *out, const char *heading, const char *event,
                         const struct vector *stacks)
{
    if (stacks->count == 0)
        return;
    fprintf(out, "  %s\n", heading);
    size_t shown = at_most(stacks->count, STACKS_SHOWN), rest = stacks->count - shown;
    uint64_t rest_ns = 0;
    for (size_t i = 0; i < stacks->count; i++) {
        const struct stack *stack = stacks->items[i];
        if (i < shown)
            print_stack(out, event, stack);
        else
            rest_ns = saturating_add(rest_ns, stack->wait_ns);
    }
    if (rest)
        fprintf(out, "    %s in %zu more stack%s\n", duration(rest_ns).text, rest,
                plural(rest, "s"));
}

static char *whereabouts(const struct mutex *mutex)
{
    const struct process *first = mutex->processes.items[0];
    if (mutex->members > 1)
        return formatted("%zu mutexes %s, in %zu process%s on %s", mutex->members,
                         mutex->variable ? "of this array" : "with this call site",
                         mutex->processes.count, plural(mutex->processes.count, "es"), first->lock);
    if (mutex->processes.count > 1)
        return formatted("summed over %zu processes on %s", mutex->processes.count, first->lock);
    return formatted("at %s in %s (pid %" PRIu64 ") on %s", mutex->address, first->program,
                     first->pid, first->lock);
}

static void print_facts(FILE *out, const struct mutex *mutex)
{
    const struct counters *total = &mutex->counters;
    struct phrases phrases = {.out = out};
    if (mutex->type)
        phrases_add(&phrases, formatted("%s mutex", mutex->type));
    for (size_t bit = 0; mutex_attributes[bit]; bit++)
        if (mutex->attributes >> bit & 1)
            phrases_add(&phrases, copy_string(mutex_attributes[bit]));
    if (total->hold_max_ns)
        phrases_add(&phrases, formatted("longest hold %s", duration(total->hold_max_ns).text));
    phrases_count(&phrases, total->failed_trylocks, "failed trylock");
    phrases_count(&phrases, total->timeouts, "time-out");
    phrases_count(&phrases, total->sleeps, "sleep");
    phrases_count(&phrases, total->handovers, "hand-over");
    phrases_count(&phrases, total->numa_handovers, "NUMA hand-over");
    phrases_end(&phrases);
}

static void print_convoy(FILE *out)
{
    fputs("  Convoy: the lock goes in turn to threads that are asleep, so most acquisitions wait "
          "for a\n"
          "  wake-up. Try LOCKSHIM_BARGE=1, or the default lock.\n",
          out);
}

static void print_still_waiting(FILE *out, const struct mutex *mutex)
{
    const struct counters *total = &mutex->counters;
    fprintf(out, "  %s thread%s still waiting, for %s so far%s\n", count(total->waiting).text,
            plural(total->waiting, "s"), duration(total->waiting_ns).text,
            mutex->held_at ? "; the mutex was taken at:" : "");
    if (mutex->held_at)
        print_frame(out, mutex->held_at);
}

static uint64_t waits_between(const struct counters *counters, size_t first, size_t end)
{
    uint64_t sum = 0;
    for (size_t i = first; i < end; i++)
        sum = saturating_add(sum, counters->histogram[i]);
    return sum;
}

static void print_bar(FILE *out, size_t first, size_t end, uint64_t waits, uint64_t all)
{
    struct figure limit = duration(bucket_start_ns(end));
    fprintf(out, "    %7s %s %-7s %10s", duration(bucket_start_ns(first)).text,
            end < WAIT_BUCKETS ? "to" : "or", end < WAIT_BUCKETS ? limit.text : "more",
            count(waits).text);
    if (waits) {
        fputs(" #", out);
        for (int i = 1; i < (int)((double)waits / (double)all * BAR_COLUMNS); i++)
            fputc('#', out);
    }
    fputc('\n', out);
}

/* Neighbouring buckets share a bar, so that ten histograms do not fill several screens. */
static void print_histogram(FILE *out, const struct counters *counters)
{
    size_t first = 0, end = counters_buckets_used(counters);
    if (end == 0)
        return;
    while (counters->histogram[first] == 0)
        first++;
    size_t step = (end - first + BARS_SHOWN - 1) / BARS_SHOWN;
    uint64_t all = waits_between(counters, first, end);
    fputs("  Waits by length:\n", out);
    for (; first < end; first += step) {
        size_t next = at_most(first + step, end);
        print_bar(out, first, next, waits_between(counters, first, next), all);
    }
}

void print_details(FILE *out, size_t rank, const struct mutex *mutex)
{
    fputc('\n', out);
    end_line(out, fprintf(out, "#%zu ", rank), name_mutex(mutex));
    end_line(out, fprintf(out, "  "), whereabouts(mutex));
    print_facts(out, mutex);
    if (mutex_has_convoy(mutex))
        print_convoy(out);
    if (mutex->counters.waiting)
        print_still_waiting(out, mutex);
    print_histogram(out, &mutex->counters);
    print_stacks(out, "Holders, by the waiting that they caused:", "hold", &mutex->holders);
    print_stacks(out, "Waiters:", "wait", &mutex->waiters);
}
