/* The files that `lockshim compare` writes. */
#include "tests/cli/compare.h"

TestSuite(compare_exports, .timeout = TIMEOUT_S);

/* A program with an awkward name and argument, which fails under mcs with awkward last words. */
static const char *export_as(const char *format)
{
    scratch_write("@p", "case $LOCKSHIM_LOCK in mcs) printf '<b>|\"`\\033\\377'; exit 1;; "
                        "hybrid) echo score 3;; *) echo score 2;; esac");
    scratch_write("out", "what an earlier comparison left");
    shell(text_format("chmod +x @p; PATH=$PWD:$PATH \"$0\" compare --locks mcs,hybrid --runs 2 "
                      "--metric 'score (.)|<i>' --export-%s out @p $'a\\n\\xff'",
                      format));
    return text_read(scratch_path("out"));
}

Test(compare_exports, json_has_every_run)
{
    json_t *root = json_loads(export_as("json"), 0, NULL);
    cr_assert(root);
    expect_equal(json_string_value(element(root, "command", 1)), "a\n\xef\xbf\xbd");
    cr_expect_eq(json_number_value(element(row_of(root, "hybrid"), "values", 1)), 3);
    cr_expect_eq(size_of(json_object_get(root, "confirmation"), "glibc_values"), 5);
    cr_expect(json_is_null(json_object_get(row_of(root, "mcs"), "ratio")));
    expect_in(string_of(root, "environment"), "LOCKSHIM_LOCK=hybrid");
}

Test(compare_exports, csv_holds_no_formula)
{
    const char *csv = export_as("csv");
    cr_expect(text_starts(csv, "command,lock,"), "%s", csv);
    expect_in(csv, ",ratio_high,winner,cpu_seconds,cpu_ratio,cpu_ratio_low,cpu_ratio_high\n");
    cr_expect_eq(text_count(csv, "\n"), 4);
    expect_in(csv,
              "\n\"'@p $'a\\x0a\\xff'\",\"hybrid\",\"better\",\"\",2,3,0,3,3,1.5,1.5,1.5,true,0.");
    expect_in(csv, "<b>|\"\"`\\x1b\\xff\",0,,,,,,,,false,,,,\n");
}

Test(compare_exports, markdown_holds_no_markup)
{
    const char *markdown = export_as("markdown");
    cr_expect(text_starts(markdown, "    @p $'a\\x0a\\xff'\n\n"), "%s", markdown);
    expect_in(markdown, "'score (.)\\|\\<i\\>'");
    expect_in(markdown, "| hybrid | 2 | 3.000 | 0.0% | 1.50 | 1.50 to 1.50 | 0.");
    expect_in(markdown, " | better |\n");
    expect_in(markdown, "\\<b\\>\\|\"\\`\\\\x1b\\\\xff |\n");
}

Test(compare_exports, a_failed_write_still_leaves_the_table)
{
    struct outcome outcome =
        compare_script("echo score 1", "--locks=mcs", SCORE, "--export-csv=/dev/full");
    expect_exit(outcome, 1);
    expect_in(outcome.err, "No space left");
    expect_in(outcome.out, "glibc's mutex is as good");
}
