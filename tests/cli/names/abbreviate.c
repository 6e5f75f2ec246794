/* How long names are shortened for a column. */
#include "shim/cli/support/abbreviate.h"
#include "tests/cli/common.h"

TestSuite(abbreviate, .timeout = TIMEOUT_S);

static const char site[] = "in db::Cache<int, long>::lookup (cache.cc:31)";

Test(abbreviate, a_narrow_column_drops_the_least_useful_part_first)
{
    cr_expect_str_eq(abbreviate_to_fit(site, strlen(site)), site);
    cr_expect_str_eq(abbreviate_to_fit(site, 40), "in db::Cache<>::lookup (cache.cc:31)");
    cr_expect_str_eq(abbreviate_to_fit(site, 32), "in Cache<>::lookup (cache.cc:31)");
    cr_expect_str_eq(abbreviate_to_fit(site, 23), "in lookup (cache.cc:31)");
    cr_expect_str_eq(abbreviate_to_fit(site, 12), "in lookup:31");
    cr_expect_str_eq(abbreviate_to_fit(site, 9), "in lookup");
    cr_expect_str_eq(abbreviate_to_fit("in push from send_the_daily_mail", 24),
                     "in push from send...mail");
}

Test(abbreviate, top_and_the_report_agree_wherever_both_fit)
{
    for (size_t columns = strlen("in lookup (cache.cc:31)"); columns < sizeof site; columns++)
        cr_expect_str_eq(abbreviate_to_fit(site, columns), abbreviate(site, columns));
}

Test(abbreviate, any_name_fits_and_is_safe_to_print)
{
    const char *const *names =
        LIST(site, "in a\033[2J::b (c\n.c:1) from d\033", "in f (via app+0x1f20) @f2e8", "(((::<",
             "in größe::ändern (ü.c:2) from schließen_und_öffnen", "in a from b from c::d");
    for (; *names; names++)
        for (size_t columns = 3; columns < 70; columns++) {
            const char *fitted = abbreviate_to_fit(*names, columns);
            cr_expect_leq(strlen(fitted), columns, "%s in %zu columns", fitted, columns);
            cr_expect_null(strpbrk(fitted, "\033\n"));
        }
}
