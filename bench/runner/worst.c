#include "bench/runner/worst.h"

#include "bench/runner/table.h"

#include <math.h>
#include <stdio.h>

enum direction { LOWER_IS_WORSE = -1, HIGHER_IS_WORSE = 1 };

static void keep_worse(struct worst_row *kept, struct worst_row row, enum direction sign)
{
    if (kept->failed || (!row.failed && isnan(row.ratio)))
        return;
    if (!kept->name || row.failed || sign * row.ratio > sign * kept->ratio)
        *kept = row;
}

void worst_add(struct worst *worst, const struct columns *columns, const struct row *row,
               const struct result *results)
{
    for (size_t i = 1; i < columns->count; i++) {
        bool failed = results[i].state == FAILED;
        /* The ratio of a low-rate thread's row compares waiting times, not speeds. */
        double speed = row->kind == LOW_RATE ? NAN : results[i].ratio;
        keep_worse(&worst->speed[i], (struct worst_row){row->name, speed, failed}, LOWER_IS_WORSE);
        keep_worse(&worst->cpu[i], (struct worst_row){row->name, results[i].cpu_ratio, failed},
                   HIGHER_IS_WORSE);
    }
}

static void print_rows(const char *measure, const struct worst_row *rows,
                       const struct columns *columns)
{
    for (size_t i = 1; i < columns->count; i++) {
        if (!rows[i].name)
            continue;
        printf("Worst %s of %s: ", measure, columns->at[i].name);
        if (rows[i].failed)
            printf("failed in %s\n", rows[i].name);
        else
            printf("%.*f times glibc's, in %s\n", ratio_decimals(rows[i].ratio), rows[i].ratio,
                   rows[i].name);
    }
}

void worst_print(const struct worst *worst, const struct columns *columns)
{
    print_rows("speed", worst->speed, columns);
    print_rows("CPU time", worst->cpu, columns);
}
