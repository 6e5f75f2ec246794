#include "bench/runner/table.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { NAME_WIDTH = 19, COLUMN_WIDTH = 22, RATIO_WIDTH = 11 };

static int ratio_width(const struct column *column)
{
    int length = (int)strlen(column->name);
    return length > RATIO_WIDTH ? length : RATIO_WIDTH;
}

struct table table_start(const struct columns *columns, const struct group *group, bool brief)
{
    if (brief) {
        printf("%s%-*s", group->name, NAME_WIDTH - (int)strlen(group->name), ", speed/CPU");
        for (size_t i = 1; i < columns->count; i++)
            printf(" %*s", RATIO_WIDTH, columns->at[i].name);
        putchar('\n');
    } else {
        printf("%-*s %-*s %9s %8s %11s %10s %8s %5s\n", NAME_WIDTH, group->name, COLUMN_WIDTH,
               "mutex", group->unit, "x glibc", "CPU x glibc", "p99 ns", "fairness", "CPUs");
    }
    fflush(stdout);
    return (struct table){.columns = columns, .brief = brief};
}

static void print_figure(int width, int decimals, double value)
{
    if (isnan(value))
        printf(" %*s", width, "-");
    else
        printf(" %*.*f", width, decimals, value);
}

int ratio_decimals(double ratio)
{
    return ratio < 0.1 ? 3 : 2;
}

static void print_ratio(int width, const struct result *result)
{
    if (result->state == FAILED)
        printf(" %*s", width, "failed");
    else
        print_figure(width, ratio_decimals(result->ratio), result->ratio);
}

static void print_both_ratios(int width, const struct result *result)
{
    if (result->state == FAILED || isnan(result->ratio)) {
        print_ratio(width, result);
        return;
    }
    char cell[64];
    snprintf(cell, sizeof cell, "%.*f/%.*f", ratio_decimals(result->ratio), result->ratio,
             ratio_decimals(result->cpu_ratio), result->cpu_ratio);
    printf(" %*s", width, cell);
}

static void print_line(const char *name, const struct column *column, const struct result *result)
{
    printf("%-*s %-*s", NAME_WIDTH, name, COLUMN_WIDTH, column->name);
    print_figure(9, result->speed < 1 ? 5 : 3, result->speed);
    print_ratio(8, result);
    print_figure(11, ratio_decimals(result->cpu_ratio), result->cpu_ratio);
    print_figure(10, 0, result->wait_99_ns);
    print_figure(8, 2, result->fairness);
    print_figure(5, 2, result->cpu);
    putchar('\n');
}

static void print_row(const struct table *table, const char *name, const struct result *results)
{
    const struct columns *columns = table->columns;
    if (table->brief) {
        printf("%-*s", NAME_WIDTH, name);
        for (size_t i = 1; i < columns->count; i++)
            print_both_ratios(ratio_width(&columns->at[i]), &results[i]);
        putchar('\n');
    } else {
        for (size_t i = 0; i < columns->count; i++)
            if (results[i].state != SKIPPED)
                print_line(name, &columns->at[i], &results[i]);
        putchar('\n');
    }
    fflush(stdout);
}

void table_add(struct table *table, const char *name, const struct result *results)
{
    print_row(table, name, results);
    table->rows++;
    for (size_t i = 0; i < table->columns->count; i++) {
        table->log_sums[i] += log(results[i].ratio);
        table->cpu_log_sums[i] += log(results[i].cpu_ratio);
        table->failed[i] |= results[i].state == FAILED;
    }
}

void table_finish(const struct table *table)
{
    struct result means[MAX_COLUMNS];
    for (size_t i = 0; i < table->columns->count; i++) {
        double mean = exp(table->log_sums[i] / table->rows);
        means[i] = result_without_figures(isnan(mean) ? SKIPPED : RAN);
        means[i].ratio = mean;
        means[i].cpu_ratio = exp(table->cpu_log_sums[i] / table->rows);
        if (table->failed[i])
            means[i].state = FAILED;
    }
    print_row(table, "geometric mean", means);
    if (table->brief)
        putchar('\n');
}
