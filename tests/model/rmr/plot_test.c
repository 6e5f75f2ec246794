#include "bench/support/plot.h"
#include "tests/support/scratch.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <math.h>

TestSuite(plot, .timeout = 10);

static char *draw(enum plot_scale scale, const struct plot_point *points, size_t count)
{
    struct plot_series series = {"a<b & c", points, count};
    struct plot plot = {"Title", {"x", PLOT_LOG2}, {"y", scale}, &series, 1};
    cr_assert(plot_write(&plot, scratch_path("plot.svg")));
    return text_read(scratch_path("plot.svg"));
}

Test(plot, has_round_ticks_that_cover_the_data_and_escapes_names)
{
    char *svg = draw(PLOT_LINEAR, (struct plot_point[]){{2, 12}, {8, 47}}, 2);
    cr_expect_eq(text_count(svg, ">0</text>"), 1);
    cr_expect_eq(text_count(svg, ">50</text>"), 1);
    cr_expect_eq(text_count(svg, ">4</text>"), 1);
    cr_expect_eq(text_count(svg, ">a&#60;b &#38; c</text>"), 1);
}

Test(plot, leaves_out_what_its_axes_cannot_show)
{
    char *plain = draw(PLOT_LOG10, (struct plot_point[]){{2, 1}, {8, 30}}, 2);
    char *gappy = draw(PLOT_LOG10, (struct plot_point[]){{2, 1}, {4, 0}, {64, NAN}, {8, 30}}, 4);
    cr_expect_str_eq(gappy, plain);
}

Test(plot, draws_axes_without_points)
{
    char *svg = draw(PLOT_LOG10, NULL, 0);
    cr_expect_eq(text_count(svg, ">10</text>"), 1);
    cr_expect_eq(text_count(svg, "nan") + text_count(svg, "inf"), 0);
}

Test(plot, reports_a_file_that_it_cannot_write)
{
    cr_expect_not(plot_write(&(struct plot){0}, scratch_path("missing/plot.svg")));
    cr_expect_eq(errno, ENOENT);
}
