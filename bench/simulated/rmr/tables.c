#include "bench/simulated/rmr/results.h"

#include <inttypes.h>
#include <stdio.h>

typedef void print_cell(const struct results *, unsigned column, enum measure);

/* A row for each lock, and a column for each size or hold. */
struct grid {
    const char *title;
    print_cell *print;
    enum measure measure;
};

static void print_cost(const struct results *results, unsigned size, enum measure measure)
{
    const struct survey *survey = &results->by_size[size];
    if (size >= results->surveyed)
        printf("–");
    else if (survey->all.costs[measure].unbounded)
        printf("∞");
    else
        printf("%" PRIu64 " / %.1f", survey->all.costs[measure].worst,
               survey_mean(survey, measure));
}

static void print_alone(const struct results *results, unsigned size, enum measure measure)
{
    if (size >= results->surveyed)
        printf("–");
    else
        printf("%" PRIu64, results->by_size[size].under[SCHEDULE_ALONE].costs[measure].worst);
}

static void print_bytes(const struct results *results, unsigned size, enum measure measure)
{
    (void)measure;
    printf("%zu", run_bytes(results->lock, sizes[size]));
}

static void print_held(const struct results *results, unsigned hold, enum measure measure)
{
    printf("%" PRIu64, results->by_hold[hold].costs[measure].worst);
}

static void print_head(const char *title, const unsigned *columns, unsigned count)
{
    printf("### %s\n\n| Lock |", title);
    for (unsigned column = 0; column < count; column++)
        printf(" %u |", columns[column]);
    printf("\n|---|");
    for (unsigned column = 0; column < count; column++)
        printf("--:|");
    printf("\n");
}

static void print_row(const struct results *results, const struct grid *grid, unsigned columns)
{
    printf("| `%s` |", results->lock->name);
    for (unsigned column = 0; column < columns; column++) {
        printf(" ");
        grid->print(results, column, grid->measure);
        printf(" |");
    }
    printf("\n");
}

static void print_grid(const struct results *results, size_t count, const struct grid *grid)
{
    bool by_hold = grid->print == print_held;
    unsigned columns = by_hold ? HOLDS : SIZES;
    print_head(grid->title, by_hold ? holds : sizes, columns);
    for (size_t i = 0; i < count; i++)
        print_row(&results[i], grid, columns);
    printf("\n");
}

static struct tally over_sizes(const struct results *results, enum schedule schedule)
{
    struct tally sum = {0};
    for (unsigned size = 0; size < results->surveyed; size++) {
        const struct survey *survey = &results->by_size[size];
        tally_merge(&sum, schedule == SCHEDULES ? &survey->all : &survey->under[schedule]);
    }
    return sum;
}

static const char *use_of_updates(const struct results *results)
{
    if (over_sizes(results, SCHEDULE_LOCKSTEP).costs[UPDATES].total)
        return "yes";
    return over_sizes(results, SCHEDULES).costs[UPDATES].total ? "only out of lockstep" : "no";
}

static void print_conduct(const struct results *results, size_t count)
{
    printf("### Order and primitives, over all sizes and schedules\n\n"
           "| Lock | Passages | Two inside | Entries in a wait | Overtakes | Unlock waited "
           "| Read-modify-write |\n|---|--:|--:|--:|--:|---|---|\n");
    for (size_t i = 0; i < count; i++) {
        struct tally all = over_sizes(&results[i], SCHEDULES);
        printf("| `%s` | %" PRIu64 " | %" PRIu64 " | %u | %u | %s | %s |\n", results[i].lock->name,
               all.passages, all.overlaps, all.bypass.entries, all.bypass.overtakes,
               all.unlock_waited ? "yes" : "no", use_of_updates(&results[i]));
    }
    printf("\n");
}

static void print_counters(const struct results *results, size_t count)
{
    printf("### The locks' own counters, over all sizes\n\n"
           "| Lock | Counter | In lockstep | Under all schedules |\n|---|---|--:|--:|\n");
    for (size_t i = 0; i < count; i++) {
        const struct lock_counter *counters = results[i].lock->counters;
        for (unsigned j = 0; counters && j < MAX_COUNTERS && counters[j].name; j++)
            printf("| `%s` | `%s` | %" PRIu64 " | %" PRIu64 " |\n", results[i].lock->name,
                   counters[j].name, over_sizes(&results[i], SCHEDULE_LOCKSTEP).counters[j],
                   over_sizes(&results[i], SCHEDULES).counters[j]);
    }
}

void print_tables(const struct results *results, size_t count)
{
    static const struct grid grids[] = {
        {"DSM: worst / mean RMRs a passage, by processes", print_cost, DSM},
        {"CC: worst / mean RMRs a passage, by processes", print_cost, CC},
        {"DSM: worst RMRs a passage, by steps in the critical section", print_held, DSM},
        {"Accesses in a passage made alone, by seats", print_alone, ACCESSES},
        {"Bytes in an instance, by seats", print_bytes, MEASURES},
    };
    for (size_t i = 0; i < sizeof grids / sizeof *grids; i++)
        print_grid(results, count, &grids[i]);
    print_conduct(results, count);
    print_counters(results, count);
}
