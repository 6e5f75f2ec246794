/* A report file that stands alone. */
#include "tests/cli/common.h"

TestSuite(saved_names, .timeout = TIMEOUT_S);

#define RUN "cp '" WORKERS "' workers; \"$0\" run --report out ./workers; "
#define RECORD "cp '" WORKERS "' workers; LD_PRELOAD='" LIBRARY "' LOCKSHIM_REPORT=out ./workers; "

static const char *report_of(const char *path, const char *format)
{
    struct outcome outcome = lockshim("report", "--format", format, path);
    expect_exit(outcome, 0);
    expect_equal(outcome.err, "");
    return outcome.out;
}

static void expect_names(const char *path)
{
    const char *text = report_of(path, "text");
    expect_in(text, "  registry.table_mutex\n");
    expect_in(text, "  in bill (workers.cc:");
}

Test(saved_names, every_format_is_the_same_without_the_program)
{
    shell(RECORD "cp out unsaved; \"$0\" save out; mv workers away");
    const char *const *formats = LIST("text", "json", "csv", "folded", "html");
    const char *saved[5];
    for (size_t i = 0; formats[i]; i++)
        saved[i] = report_of("out", formats[i]);
    expect_names("out");
    shell("mv away workers");
    for (size_t i = 0; formats[i]; i++)
        expect_equal(saved[i], report_of("unsaved", formats[i]));
}

Test(saved_names, run_saves_and_saving_again_adds_nothing)
{
    shell(RUN "cp out before; \"$0\" save out; cmp out before; rm workers");
    expect_names("out");
    expect_equal(shell("\"$0\" save out; cmp out before").err, "");
}

Test(saved_names, a_second_run_does_not_repeat_the_names)
{
    shell(RUN RUN);
    cr_expect_eq(text_count(text_read(scratch_path("out")), "registry.table_mutex"), 1);
}

Test(saved_names, saves_at_the_same_time_add_them_once)
{
    shell(RECORD "for i in 1 2 3 4; do \"$0\" save out & done; wait");
    cr_expect_eq(text_count(text_read(scratch_path("out")), "registry.table_mutex"), 1);
}

Test(saved_names, each_file_of_a_run_stands_alone)
{
    shell("cp '" WORKERS "' workers; \"$0\" run --report out.%p sh -c './workers; ./workers';"
          "rm workers; set -- $(grep -l '\"program\":\"workers\"' out.*); mv $1 one; mv $2 two");
    expect_names("one");
    expect_names("two");
}

Test(saved_names, a_diff_follows_a_variable_across_a_rebuild)
{
    shell(RUN "cp '" WORKERS_EDITED "' workers; \"$0\" run --report new ./workers");
    struct outcome outcome =
        lockshim("report", "--format=json", "--filter=registry", "--diff", "out", "new");
    expect_equal(outcome.err, "");
    json_t *root = parse(outcome), *change = element(root, "mutexes", 0);
    cr_expect_eq(size_of(root, "mutexes"), 1);
    expect_equal(string_of(change, "name"), "registry.table_mutex");
    cr_expect_eq(number_of(json_object_get(change, "old"), "contended"), 1);
    cr_expect_eq(number_of(json_object_get(change, "new"), "contended"), 1);
}

Test(saved_names, builds_without_an_id_keep_their_own_names)
{
    shell("for name in first second; do objcopy --strip-debug -R .note.gnu.build-id "
          "--redefine-sym registry=$name '" WORKERS "' workers;"
          "\"$0\" run --report out ./workers; done; rm workers");
    const char *text = report_of("out", "text");
    expect_in(text, "  first+0x48\n");
    expect_in(text, "  second+0x48\n");
}

Test(saved_names, a_debug_file_that_comes_later_improves_them)
{
    shell("objcopy --only-keep-debug '" WORKERS "' debug;"
          "objcopy --strip-all --add-gnu-debuglink debug '" WORKERS "' workers; mv debug later;"
          "\"$0\" run --report out ./workers");
    expect_not_in(report_of("out", "text"), "registry");
    shell("mv later debug; \"$0\" save out; rm workers debug");
    expect_names("out");
}

Test(saved_names, a_module_that_was_missing_is_named_by_a_later_save)
{
    expect_in(shell(RECORD "mv workers away; \"$0\" save out").err, "/workers: No such file");
    expect_in(lockshim("report", "out").err, "/workers: No such file");
    shell("mv away workers; \"$0\" save out; rm workers");
    expect_names("out");
}

Test(saved_names, a_save_that_was_cut_short_is_finished_by_the_next)
{
    shell(RECORD "size=$(stat -c %s out); \"$0\" save out; truncate -s $((size + 200)) out;" RECORD
                 "\"$0\" save out; rm workers");
    struct outcome outcome = lockshim("report", "--format=json", "--filter=table_mutex", "out");
    expect_in(outcome.err, "which is damaged");
    expect_not_in(outcome.err, "workers");
    cr_expect_eq(number_of(element(parse(outcome), "mutexes", 0), "contended"), 2);
}

Test(saved_names, names_and_paths_need_not_be_utf8)
{
    shell("objcopy --strip-debug --redefine-sym registry=$'a\\xff\"\\e' '" WORKERS "' $'\\xfe';"
          "\"$0\" run --report out ./$'\\xfe'; rm $'\\xfe'");
    expect_in(report_of("out", "text"), "  a\\xff\"\\x1b+0x48\n");
}

Test(saved_names, odd_lines_cost_only_their_names)
{
    shell(RUN "echo '{\"type\":\"names\"}' >>out; echo '{\"type\":\"names\",\"path\":\"x\","
              "\"frames\":[1,{},{\"offset\":1},{\"offset\":2,\"sources\":[3,{\"name\":4}]}],"
              "\"variables\":{}}' >>out; cp out before; \"$0\" save out; cmp out before");
    struct outcome outcome = lockshim("report", "out");
    expect_in(outcome.out, "  registry.table_mutex\n");
    cr_expect_eq(text_count(outcome.err, "\n"), 1, "%s", outcome.err);
}
