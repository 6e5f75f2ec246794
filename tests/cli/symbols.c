/* Names for mutexes and frames, in real reports of programs/planted.c. */
#include "tests/cli/common.h"

TestSuite(symbols, .timeout = TIMEOUT_S);

/* Records a copy, which `preparation` may first alter, into "out". The saved names are removed, so
 * that the modules are read. */
static void record(const char *preparation)
{
    shell(text_format("cp '" PLANTED "' planted; %s; \"$0\" run --report out ./planted;"
                      "sed -i '/^{\"type\":\"names\"/d' out",
                      preparation));
}

static json_t *mutex_named(const json_t *root, const char *name)
{
    for (size_t i = 0; i < size_of(root, "mutexes"); i++)
        if (strcmp(string_of(element(root, "mutexes", i), "name"), name) == 0)
            return element(root, "mutexes", i);
    cr_assert_fail("no mutex named %s", name);
    return NULL;
}

static long long line_of(const char *comment)
{
    char *source = text_read(PLANTED_SOURCE), *found = strstr(source, comment);
    cr_assert(found, "no %s", comment);
    *found = '\0';
    return (long long)text_count(source, "\n") + 1;
}

static void expect_frame(const json_t *frame, const char *function, const char *comment,
                         bool inlined)
{
    expect_equal(string_of(frame, "function"), function);
    expect_in(string_of(frame, "file"), "programs/planted.c");
    cr_expect_eq(number_of(frame, "line"), line_of(comment));
    cr_expect_eq(json_is_true(json_object_get(frame, "inlined")), inlined);
}

static void expect_full_stack(void)
{
    json_t *stack = element(mutex_named(report_json("out"), "m"), "waiters", 0);
    expect_frame(element(stack, "frames", 0), "shop::Mutex::Lock()", "of the lock call", false);
    expect_frame(element(stack, "frames", 1), "take", "in the inlined function", true);
    expect_frame(element(stack, "frames", 2), "shop::serve(void*)", "of the inlined call", false);
}

Test(symbols, mutexes_are_named_by_symbol_or_else_by_call_site)
{
    record(":");
    json_t *root = report_json("out");
    expect_equal(string_of(mutex_named(root, "table+0x40"), "variable"), "table.mutex");
    for (const char *const *name = LIST("m", "table+0x40", "shop::till"); *name; name++)
        cr_expect_eq(number_of(mutex_named(root, *name), "contended"), 1);

    const char *site = text_format("take (planted.c:%lld)", line_of("in the inlined function"));
    expect_equal(string_of(mutex_named(root, "(null)"), "call_site"), site);
    expect_in(lockshim("report", "out").out, text_format("  in %s\n", site));
}

Test(symbols, frames_have_function_file_and_line)
{
    record(":");
    expect_full_stack();
}

Test(symbols, a_path_need_not_be_utf8)
{
    shell("mkdir $'\\xff'; cp '" PLANTED "' $'\\xff'; \"$0\" run --report out $'\\xff'/planted");
    expect_full_stack();
}

Test(symbols, an_address_index_is_not_needed)
{
    record("objcopy --remove-section .debug_aranges planted");
    expect_full_stack();
}

Test(symbols, a_separate_debug_file_is_found)
{
    record("objcopy --only-keep-debug planted planted.debug;"
           "objcopy --strip-all --add-gnu-debuglink planted.debug planted");
    expect_full_stack();
}

static void expect_lines_from_folder(void)
{
    struct outcome outcome = lockshim("report", "--debug-dir", "debug", "out");
    expect_in(outcome.out, text_format("take  planted.c:%lld", line_of("in the inlined function")));
    expect_in(outcome.out, " shop::till\n");
    expect_equal(outcome.err, "");
}

Test(symbols, a_debug_file_is_found_by_build_id_even_after_a_rebuild)
{
    record("id=$(readelf -n planted | sed -n 's/.*Build ID: //p');"
           "mkdir -p debug/.build-id/${id:0:2};"
           "objcopy --only-keep-debug planted debug/.build-id/${id:0:2}/${id:2}.debug;"
           "objcopy --strip-all planted");
    expect_lines_from_folder();
    shell("cp '" INTERRUPTS "' planted");
    expect_lines_from_folder();
}

Test(symbols, without_debug_information_symbols_remain)
{
    record("objcopy --strip-debug planted");
    expect_in(lockshim("report", "out").out, "  shop::serve(void*)  planted+0x");
}

Test(symbols, a_long_name_loses_its_outer_scopes_in_the_table)
{
    record("objcopy --strip-debug --redefine-sym "
           "_ZN4shop4tillE=_ZN21a_very_long_namespace7Counter9till_lockE "
           "planted");
    const char *out = lockshim("report", "--full", "out").out;
    expect_in(out, "s  Counter::till_lock\n");
    expect_in(out, " a_very_long_namespace::Counter::till_lock\n");
}

Test(symbols, a_stripped_module_shows_offsets)
{
    record("objcopy --strip-all planted");
    struct outcome outcome = lockshim("report", "out");
    expect_in(outcome.out, "\n      planted+0x");
    expect_not_in(outcome.out, "shop");
    expect_equal(outcome.err, "");
}

static void expect_no_names(const char *cause)
{
    struct outcome outcome = lockshim("report", "out");
    expect_exit(outcome, 0);
    expect_in(outcome.err, text_format("/planted: %s", cause));
    cr_expect_eq(text_count(outcome.err, "\n"), 1);
    expect_in(outcome.out, "\n      planted+0x");
    expect_not_in(outcome.out, "planted.c");
}

Test(symbols, a_changed_module_gets_a_warning_and_no_names)
{
    record(":");
    shell("cp '" INTERRUPTS "' planted");
    expect_no_names("rebuilt since the run");
    shell("echo text >planted");
    expect_no_names("not an ELF file");
    shell("rm planted");
    expect_no_names("No such file");
    shell("mkfifo planted");
    expect_no_names("not a regular file");
}
