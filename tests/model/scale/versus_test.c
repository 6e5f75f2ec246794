/* `scale --versus`, whose tables must agree with each other. */
#include "tests/support/process.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

TestSuite(versus, .timeout = 120);

static const char *output_of(struct outcome outcome)
{
    cr_assert_eq(outcome.exit_code, 0, "%s", outcome_describe(outcome));
    return outcome.out;
}

#define VERSUS(...)                                                                                \
    output_of(process_run((struct launch){.argv = LIST(SCALE_COMMAND, "--versus", __VA_ARGS__)}))

/* Finds `start` in the text, skips `skipped` figures, and returns the next. */
static double figure(const char *text, const char *start, unsigned skipped)
{
    const char *at = strstr(text, start);
    cr_assert(at, "no \"%s\" in %s", start, text);
    at += strlen(start);
    for (; skipped; skipped--) {
        at = strpbrk(at, "|/");
        cr_assert(at, "too few figures in %s", text);
        at++;
    }
    return strtod(at, NULL);
}

enum { PER_MICROSECOND, ACQUISITIONS, WAITS, SLEEPS, WAKES, WOKEN, JAIN = 9, BUSY = 12, SPINNING };

Test(versus, the_model_equals_itself_in_every_cell)
{
    enum { TABLES = 3 };
    const char *out = VERSUS("glibc");
    cr_expect_eq(figure(out, "same work, as a ratio:", 0), 1, "%s", out);
    cr_expect_eq(text_count(out, "wake-ups of 5 / 50 µs"), TABLES, "%s", out);
    cr_expect_eq(text_count(out, " 1.00 / 1.00 |"), 3 * 3 * 6, "%s", out);
    cr_expect_eq(text_count(out, "\n| 64 | "), 3 * TABLES, "%s", out);
    cr_expect_eq(text_count(out, " | 2 | "), 3 * TABLES, "%s", out);
}

Test(versus, a_cell_alone_gives_the_figures_behind_its_ratio)
{
    const char *table = VERSUS("mcs", "--threads", "16", "--nodes", "2");
    const char *cell =
        VERSUS("mcs", "--threads", "16", "--nodes", "2", "--load", "high", "--wake", "50");
    const char *mcs = "| `mcs` | 16 | 2 | 5000 | 50 |", *glibc = "| `glibc` | 16 | 2 | 5000 | 50 |";
    cr_expect_float_eq(figure(table, "| 16 | 2 |", 7),
                       figure(cell, mcs, PER_MICROSECOND) / figure(cell, glibc, PER_MICROSECOND),
                       0.01, "%s%s", table, cell);
    cr_expect_eq(figure(cell, mcs, SLEEPS), 0);
    cr_expect_eq(figure(cell, mcs, BUSY), 16);
    cr_expect_lt(figure(cell, glibc, BUSY), 16);
    cr_expect_eq(figure(strstr(table, "spinning CPUs"), "| 16 | 2 |", 7),
                 figure(cell, mcs, SPINNING));
    cr_expect_gt(figure(cell, glibc, SLEEPS), 0);
    cr_expect_gt(figure(cell, glibc, WAITS), figure(cell, glibc, SLEEPS));
    cr_expect_gt(figure(cell, glibc, WAKES), figure(cell, glibc, WOKEN));
    cr_expect_float_eq(figure(cell, glibc, WOKEN), figure(cell, glibc, SLEEPS), 16);
    cr_expect_float_eq(figure(cell, "Jain's index:", 0), figure(cell, mcs, JAIN), 0.006);
}

static double least_in_row(const char *table, unsigned first, unsigned end)
{
    double least = figure(table, "| 16 | 1 |", first);
    for (unsigned i = first + 1; i < end; i++) {
        double ratio = figure(table, "| 16 | 1 |", i);
        least = ratio < least ? ratio : least;
    }
    return least;
}

Test(versus, sums_up_the_worst_cells)
{
    const char *out = VERSUS("mcs", "--threads", "16", "--nodes", "1", "--wake", "50");
    cr_assert_neq(least_in_row(out, 0, 6), least_in_row(out, 4, 6), "they must differ: %s", out);
    cr_expect_eq(figure(out, "Worst ratio:", 0), least_in_row(out, 0, 6), "%s", out);
    cr_expect_eq(figure(out, "when saturated:", 0), least_in_row(out, 4, 6), "%s", out);
}

Test(versus, takes_any_times_inside_and_outside)
{
    const char *out = VERSUS("mcs", "--threads", "1", "--inside", "3000", "--outside", "7000",
                             "--wake", "9", "--detail");
    cr_expect_eq(text_count(out, "| `mcs` |"), 3, "%s", out);
    cr_expect_float_eq(figure(out, "| `mcs` | 1 | 4 | 7000 | 9 |", PER_MICROSECOND), 0.1, 0.002);
    cr_expect_eq(text_count(out, "saturated"), 0, "%s", out);
}

Test(versus, marks_a_run_that_was_cut_off)
{
    const char *out =
        VERSUS("ticket", "--threads", "64", "--nodes", "1", "--load", "flooded", "--steps", "1");
    cr_expect_eq(text_count(out, "†"), 3, "both ratios, and the note: %s", out);
}
