#include "shim/cli/commands/top/watch.h"

#include "shim/cli/analyze/duplicate_names.h"
#include "shim/cli/analyze/subtract.h"
#include "shim/cli/analyze/view.h"
#include "shim/cli/model/names.h"
#include "shim/cli/read/find_live_files.h"
#include "shim/cli/read/live/lines.h"
#include "shim/cli/read/load.h"
#include "shim/cli/read/pattern.h"
#include "shim/cli/support/message.h"
#include "shim/cli/symbols/symbols.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

double watch_clock(void)
{
    return (double)read_clock(CLOCK_MONOTONIC) / 1e9;
}

/* Returns the paths that have something to read now, followed by NULL. */
static struct vector present_paths(char *const *paths)
{
    struct vector named = {0}, present = {0};
    for (; *paths; paths++)
        if (is_pattern(*paths))
            pattern_expand(*paths, &named);
        else
            vector_push(&named, copy_string(*paths));
    struct live_finder finder = {0};
    for (size_t i = 0; i < named.count; i++)
        if (find_live_process(&finder, named.items[i]) || !is_unwritten(named.items[i]))
            vector_push(&present, copy_string(named.items[i]));
    vector_push(&present, NULL);
    live_finder_clear(&finder);
    vector_clear(&named, free);
    return present;
}

static bool is_of_ended_process(const struct deadlock *deadlock)
{
    return !process_is_running(((const struct wait *)deadlock->waits.items[0])->process);
}

/* Frees the previous reading. If it has a deadlock of an ended process, it is kept instead, because
 * an ended process is not read again. */
static void forget_reading(struct watch *watch)
{
    struct report *report = &watch->report;
    watch->deadlocks.count -= report->deadlocks.count;
    size_t before = watch->deadlocks.count;
    for (size_t i = 0; i < report->deadlocks.count; i++)
        if (is_of_ended_process(report->deadlocks.items[i]))
            vector_push(&watch->deadlocks, report->deadlocks.items[i]);
    if (watch->deadlocks.count > before) {
        watch_name(watch, 0);
        vector_push(&watch->kept, memcpy(allocate(1, sizeof *report), report, sizeof *report));
        *report = (struct report){0};
    }
    rates_clear(&watch->rates);
    vector_clear(&watch->warnings, free);
    report_clear(report);
}

static bool read_present(struct watch *watch, struct report *running)
{
    forget_reading(watch);
    struct vector paths = present_paths(watch->paths);
    watch->absent = !paths.items[0];
    say_into(&watch->warnings);
    bool read = watch->absent || report_follow(&watch->follower, &watch->report, running,
                                               (char **)paths.items) != LOAD_FAILED;
    say_into(NULL);
    vector_clear(&paths, free);
    return read;
}

bool watch_refresh(struct watch *watch)
{
    double now = watch_clock();
    watch->seconds = watch->at > 0 ? now - watch->at : 0;
    watch->at = now;

    struct report running = {0};
    bool read = read_present(watch, &running);
    if (!read) /* a file may be deleted between being listed and being read */
        read = read_present(watch, &running);
    if (!read || watch->absent)
        return read;

    if (watch->seconds > 0)
        report_subtract(&watch->report, &watch->earlier, (uint64_t)(watch->seconds * 1e9));
    report_clear(&watch->earlier);
    watch->earlier = running;
    say_into(&watch->warnings);
    view_apply(&(struct view){.verdicts = &watch->verdicts, .unnamed = true}, &watch->report,
               symbols_resolve);
    say_into(NULL);
    for (size_t i = 0; i < watch->report.deadlocks.count; i++)
        vector_push(&watch->deadlocks, watch->report.deadlocks.items[i]);
    if (watch->seconds > 0)
        watch->rates = rates_of(&watch->labels, &watch->report, watch->seconds);
    return true;
}

static bool needs_symbols(const struct rate *rate)
{
    for (size_t i = 0; i < rate->blames.count; i++)
        if (!((const struct blame *)rate->blames.items[i])->label->name)
            return true;
    return !rate->label->name;
}

static void remember_names(const struct rate *rate)
{
    free(rate->label->name);
    rate->label->name = name_mutex(rate->mutex);
    for (size_t i = 0; i < rate->blames.count; i++) {
        const struct blame *blame = rate->blames.items[i];
        if (!blame->label->name)
            blame->label->name = name_stack_site(blame->stack) ?: copy_string("(no stack)");
    }
}

static bool has_good_names(const struct vector *rates, size_t count)
{
    struct map names = {0};
    for (size_t i = 0; i < count && !needs_symbols(rates->items[i]); i++) {
        const char *name = ((const struct rate *)rates->items[i])->label->name;
        map_slot(&names, name, strlen(name));
    }
    bool good = names.count == count;
    map_clear(&names);
    return good;
}

/* Either every row is named again or none is, because a name depends on the other rows shown. */
void watch_name(struct watch *watch, size_t count)
{
    struct vector *wanted = &watch->report.mutexes;
    vector_clear(wanted, NULL);
    if (has_good_names(&watch->rates, count))
        count = 0;
    for (size_t i = 0; i < count; i++)
        vector_push(wanted, ((const struct rate *)watch->rates.items[i])->mutex);
    say_into(&watch->warnings);
    view_resolve(&watch->report, symbols_resolve);
    say_into(NULL);
    duplicate_names_distinguish(wanted);
    for (size_t i = 0; i < count; i++)
        remember_names(watch->rates.items[i]);
}

static void free_report(void *report)
{
    report_clear(report);
    free(report);
}

void watch_clear(struct watch *watch)
{
    forget_reading(watch);
    map_clear(&watch->verdicts);
    labels_clear(&watch->labels);
    report_clear(&watch->earlier);
    follower_clear(&watch->follower);
    vector_clear(&watch->deadlocks, NULL);
    vector_clear(&watch->kept, free_report);
}
