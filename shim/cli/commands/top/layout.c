#include "shim/cli/commands/top/layout.h"

#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/names.h"
#include "shim/cli/support/abbreviate.h"
#include "shim/cli/support/quote.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MODES_INDENT = 15,
    FIGURE_COLUMNS = 40,
    LEAST_COLUMNS = 72,
    SHARE_COLUMNS = sizeof "~100% " - 1
};

/* Frees `text`. */
static void add_text(struct vector *lines, size_t columns, char *text)
{
    vector_push(lines, quote_fitted(text, columns));
    free(text);
}

static char *summary(const struct watch *watch)
{
    size_t others = 0, running = 0;
    while (watch->paths[others + 1])
        others++;
    char *files = others ? formatted("%s and %zu more", watch->paths[0], others)
                         : copy_string(watch->paths[0]);
    const struct vector *processes = &watch->report.processes;
    for (size_t i = 0; i < processes->count; i++)
        running += process_is_running(processes->items[i]);
    char *text = watch->absent ? formatted("Waiting for %s: no process has written to %s yet",
                                           files, others ? "them" : "it")
                               : formatted("%s: %zu running, %zu ended", files, running,
                                           watch->follower.ended.count);
    free(files);
    return text;
}

static char *activity(const struct watch *watch)
{
    if (watch->seconds == 0)
        return copy_string("Measuring...");
    double waiters = 0;
    for (size_t i = 0; i < watch->rates.count; i++)
        waiters += ((const struct rate *)watch->rates.items[i])->waiters;
    return formatted("%.2f threads were waiting, on average over the last %.2f s", waiters,
                     watch->seconds);
}

/* Formats a rate in at most five columns, such as "12.3k". */
static struct figure frequency(double rate)
{
    const char *const prefixes[] = {"", "k", "M", "G", "T", "P", "E"};
    size_t prefix = 0;
    for (; rate >= 999.5 && prefix + 1 < LENGTH(prefixes); prefix++)
        rate /= 1000;
    struct figure figure;
    snprintf(figure.text, sizeof figure.text, "%.*f%s", rate > 0 && rate < 99.95, rate,
             prefixes[prefix]);
    return figure;
}

/* The stacks that share a call site. */
struct site_sum {
    const char *name;
    uint64_t wait_ns;
    bool estimated, at_unlock;
};

/* Returns the call site that caused the most waiting, and stores its share of the waiting in
 * `share`. The name is NULL if no site caused any. */
static struct site_sum top_site(const struct vector *blames, double *share)
{
    struct map sites = {0};
    struct site_sum *sums = allocate(blames->count, sizeof *sums), top = {0};
    uint64_t all = 0;
    for (size_t i = 0; i < blames->count; i++) {
        const struct blame *blame = blames->items[i];
        void **slot = map_slot(&sites, blame->label->name, strlen(blame->label->name));
        struct site_sum *sum = *slot = *slot ?: &sums[i];
        sum->name = blame->label->name;
        sum->wait_ns = saturating_add(sum->wait_ns, blame->wait_ns);
        sum->estimated |= blame->stack->accuracy != EXACT;
        sum->at_unlock |= blame->stack->at == AT_UNLOCK;
        all = saturating_add(all, blame->wait_ns);
        if (sum->wait_ns > top.wait_ns)
            top = *sum;
    }
    map_clear(&sites);
    free(sums);
    *share = all ? (double)top.wait_ns / (double)all : 0;
    return top;
}

static char *holder_of(const struct rate *rate, size_t columns)
{
    double share;
    struct site_sum top = top_site(&rate->blames, &share);
    if (!top.name)
        return copy_string("-");
    struct figure figure;
    snprintf(figure.text, sizeof figure.text, "%s%.0f%%", top.estimated ? "~" : "", 100 * share);
    const char *tag = top.at_unlock ? "*" : "";
    char *name = abbreviate_to_fit(top.name, columns - SHARE_COLUMNS - strlen(tag));
    char *text = formatted("%*s %s%s", SHARE_COLUMNS - 1, figure.text, name, tag);
    free(name);
    return text;
}

/* Returns the spaces that pad `text` to `columns`. It counts UTF-8 characters, which is right for
 * all but wide and combining ones. */
static int padding(const char *text, size_t columns)
{
    for (; *text; text++)
        columns -= (*text & 0xc0) != 0x80;
    return (int)columns;
}

static char *mutex_line(const struct rate *rate, size_t name_columns)
{
    struct figure tag = type_tag(rate->mutex);
    char *bare = abbreviate_to_fit(rate->label->name, name_columns - strlen(tag.text));
    char *name = formatted("%s%s", bare, tag.text);
    char *holder = holder_of(rate, name_columns);
    char *line =
        formatted("%7.2f %4" PRIu64 " %7s %7s %9s  %s%*s  %s", rate->waiters, rate->waiting,
                  frequency(rate->acquired).text, frequency(rate->contended).text,
                  rate->mean_wait_ns ? duration(rate->mean_wait_ns).text : "-", name,
                  padding(name, name_columns), "", holder);
    free(holder);
    free(name);
    free(bare);
    return line;
}

/* Returns the line of read and write rates that follows a read-write lock's row. */
static char *modes_line(const struct rate *rate)
{
    double writes = rate->acquired > rate->reads ? rate->acquired - rate->reads : 0;
    double overlap =
        rate->overlapped < rate->reads ? rate->overlapped / rate->reads : rate->overlapped > 0;
    return formatted("%*s%s reads/s, %.0f%% overlapping, %.2f waiting; %s writes/s", MODES_INDENT,
                     "", frequency(rate->reads).text, 100 * overlap, rate->readers_waiting,
                     frequency(writes).text);
}

static size_t rates_that_fit(const struct vector *rates, size_t rows)
{
    size_t shown = 0;
    for (size_t used = 0; shown < rates->count; shown++) {
        used += ((const struct rate *)rates->items[shown])->mutex->reads ? 2 : 1;
        if (used > rows)
            break;
    }
    return shown;
}

static bool has_marks(const struct rate *rate)
{
    double share;
    struct site_sum top = top_site(&rate->blames, &share);
    return top.estimated || top.at_unlock;
}

static void add_table(struct vector *lines, const struct vector *rates, size_t columns, size_t rows)
{
    size_t name_columns = (columns - FIGURE_COLUMNS - strlen("  ")) / 2;
    size_t shown = rates_that_fit(rates, rows);
    vector_push(lines, formatted("%7s %4s %7s %7s %9s  %-*s  %s", "waiters", "now", "locks/s",
                                 "waits/s", "mean wait", (int)name_columns, "mutex", "top holder"));
    bool marks = false;
    for (size_t i = 0; i < shown; i++) {
        const struct rate *rate = rates->items[i];
        marks |= has_marks(rate);
        vector_push(lines, mutex_line(rate, name_columns));
        if (rate->mutex->reads)
            add_text(lines, columns, modes_line(rate));
    }
    if (shown < rates->count)
        vector_push(lines, formatted("and %zu more", rates->count - shown));
    if (marks)
        vector_push(
            lines,
            copy_string("A ~ marks an estimate, and a * the place where a holder unlocked."));
}

/* Frees `text`. */
static void add_paragraph(struct vector *lines, size_t columns, const char *indent, char *text)
{
    struct vector wrapped = wrap_words(text, columns - strlen(indent));
    for (size_t i = 0; i < wrapped.count; i++)
        vector_push(lines, formatted("%s%s", indent, (const char *)wrapped.items[i]));
    vector_clear(&wrapped, free);
    free(text);
}

static void add_stuck_thread(struct vector *lines, size_t columns, const struct wait *wait)
{
    add_paragraph(lines, columns, "  ", describe_wait_under_way(wait));
    char *waits = wait->waiter.stack ? name_stack_site(wait->waiter.stack) : NULL;
    char *holds = wait->holder.stack ? name_stack_site(wait->holder.stack) : NULL;
    if (waits)
        add_text(lines, columns, formatted("    It waits in %s", waits));
    if (holds)
        add_text(lines, columns,
                 formatted("    The holder %s it in %s", site_verb(wait->holder_at), holds));
    free(waits);
    free(holds);
}

/* Adds at most `rows` lines about the deadlocks. A `rows` below 2 counts as 2. */
static void add_deadlocks(struct vector *lines, const struct vector *deadlocks, size_t columns,
                          size_t rows)
{
    rows = larger(rows, 2);
    for (size_t i = 0; i < deadlocks->count && lines->count <= rows; i++) {
        const struct deadlock *deadlock = deadlocks->items[i];
        add_paragraph(lines, columns, "", deadlock_heading(deadlock));
        for (size_t j = 0; j < deadlock->waits.count && lines->count <= rows; j++)
            add_stuck_thread(lines, columns, deadlock->waits.items[j]);
    }
    if (lines->count <= rows)
        return;
    while (lines->count >= rows)
        free(lines->items[--lines->count]);
    vector_push(lines, copy_string("  ... lockshim report shows the rest"));
}

struct layout layout_refresh(struct watch *watch, size_t columns, size_t rows)
{
    struct layout layout = {.heading = SIZE_MAX};
    columns = larger(columns, LEAST_COLUMNS);
    watch_name(watch, rates_that_fit(&watch->rates, rows));
    add_deadlocks(&layout.lines, &watch->deadlocks, columns, rows);
    rows = saturating_subtract(rows, layout.lines.count);
    add_text(&layout.lines, columns, summary(watch));
    if (watch->absent)
        return layout;
    add_text(&layout.lines, columns, activity(watch));
    layout.heading = layout.lines.count;
    add_table(&layout.lines, &watch->rates, columns, rows);
    return layout;
}
