/* What heap locks are called, in reports that are written here with their names. */
#include "tests/cli/common.h"

#include <stdlib.h>

TestSuite(wrappers, .timeout = TIMEOUT_S);

static json_t *stack_of(const char *functions, json_t *names)
{
    json_t *frames = json_array();
    for (char *rest = text_format("%s", functions), *name; (name = strsep(&rest, "<"));) {
        json_int_t offset = (json_int_t)json_array_size(names) + 1;
        json_array_append_new(names, json_pack("{sIs[{ss*}]}", "offset", offset, "sources", "name",
                                               *name ? name : NULL));
        json_array_append_new(frames, json_pack("{sisI}", "module", 0, "offset", offset));
    }
    return json_pack("{sisiso}", "count", 1, "wait_ns", 1, "frames", frames);
}

/* A lock is its waiters' stacks, with commas between them; a stack is `inner<outer`. */
static void write_report(const char *file, const char *const *locks)
{
    json_t *names = json_array();
    const char *text = "{\"type\":\"process\",\"format\":1,\"pid\":1,\"run\":\"r\","
                       "\"modules\":[{\"path\":\"/gone\"}]}\n";
    for (int i = 0; locks[i]; i++) {
        json_t *waiters = json_array();
        for (char *rest = text_format("%s", locks[i]), *stack; (stack = strsep(&rest, ","));)
            json_array_append_new(waiters, stack_of(stack, names));
        text =
            text_format("%s{\"type\":\"mutex\",\"pid\":1,\"run\":\"r\",\"address\":\"0x7f%d0040\","
                        "\"acquired\":1,\"contended\":1,\"wait_ns\":%d,\"waiters\":%s}\n",
                        text, i, 100 - i, json_dumps(waiters, 0));
    }
    scratch_write(file, text_format("%s{\"type\":\"names\",\"path\":\"/gone\",\"frames\":%s}\n",
                                    text, json_dumps(names, 0)));
}

static void expect_names(const char *const *locks, const char *const *names)
{
    write_report("out", locks);
    struct outcome outcome = lockshim("report", "--full", "--no-group", "out");
    expect_equal(outcome.err, "");
    for (int i = 0; names[i]; i++)
        expect_in(outcome.out, text_format("\n#%d in %s\n", i + 1, names[i]));
}

Test(wrappers, callers_that_bring_their_own_locks_show_a_wrapper)
{
    expect_names(LIST("grab<bill", "grab<ship", "grab<audit"), LIST("bill", "ship", "audit"));
}

Test(wrappers, a_wrapper_may_have_a_wrapper)
{
    expect_names(LIST("a<b<bill", "a<b<ship", "a<b<audit", "a<c", "a<d"),
                 LIST("bill", "ship", "audit", "c", "d"));
}

Test(wrappers, a_chain_of_wrappers_counts_as_one)
{
    expect_names(LIST("a<b<bill", "a<b<ship", "a<b<audit"), LIST("bill", "ship", "audit"));
}

Test(wrappers, callers_that_share_locks_show_none)
{
    const char *shard = "lookup<get,lookup<put,lookup<erase";
    expect_names(LIST(shard), LIST("lookup"));
    expect_names(LIST(shard, shard), LIST("lookup @00040", "lookup @10040"));
    expect_in(lockshim("report", "--group", "out").out, "  2 in lookup\n");
}

Test(wrappers, a_telling_name_needs_fewer_callers)
{
    const char *shared = "rw_pr_wrlock<acquire_row,rw_pr_wrlock<release";
    expect_names(LIST(shared, "rw_pr_wrlock<release"), LIST("acquire_row", "release"));
    expect_names(LIST("read_block<get,read_block<put", "read_block<put"),
                 LIST("read_block from get", "read_block"));
}

Test(wrappers, duplicate_names_are_told_apart_by_a_caller_or_else_by_address)
{
    expect_names(LIST("push<send<bill", "push<send<ship", "pop<run", "pop<run"),
                 LIST("push from bill", "push from ship", "pop @20040", "pop @30040"));
}

Test(wrappers, duplicate_names_at_one_address_are_told_apart_by_process)
{
    write_report("one", LIST("push<run"));
    shell("sed 's/\"pid\":1/\"pid\":2/' one >two");
    const char *text = lockshim("report", "--full", "--no-group", "one", "two").out;
    expect_in(text, "#1 in push pid 1\n");
    expect_in(text, "#2 in push pid 2\n");
}

Test(wrappers, a_site_without_a_name_gets_its_nearest_caller_with_one)
{
    expect_names(LIST("<<open_table<main"), LIST("open_table (via gone+0x1)"));
    expect_names(LIST("<,<commit<main"), LIST("commit (via gone+0x3)"));
}

Test(wrappers, a_holder_may_have_the_only_named_caller)
{
    write_report("out", LIST("<commit"));
    shell("sed -i 's/\"waiters\":/&[{\"count\":1,\"wait_ns\":1,"
          "\"frames\":[{\"module\":0,\"offset\":1}]}],\"holders\":/' out");
    expect_equal(string_of(element(report_json("out"), "mutexes", 0), "call_site"),
                 "commit (via gone+0x1)");
}

Test(wrappers, a_lock_is_never_named_after_the_librarys_lock_call)
{
    expect_names(LIST("__gthread_mutex_lock,__gthread_mutex_lock<std::mutex::lock()<post"),
                 LIST("post"));
    expect_names(LIST("__gthread_mutex_lock<std::mutex::lock()<std::future::wait()"),
                 LIST("std::future::wait"));
    write_report("out", LIST("__gthread_mutex_lock<std::mutex::lock()"));
    expect_equal(string_of(element(report_json("out"), "mutexes", 0), "call_site"), "(null)");
}

Test(wrappers, lambdas_and_rust_methods_have_readable_names)
{
    static const char *const names[][2] = {
        {"main::{lambda(int)#1}::operator()(int) const::{lambda()#2}::operator()() const",
         "main::{lambda#1}::{lambda#2}"},
        {"auto main::$_0::operator()(int) const::{lambda(auto:1)#1}::operator()<int>(int) const",
         "main::$_0::{lambda#1}"},
        {"Task::operator()()", "Task::operator()"},
        {"<shop::Card as shop::Pay>::pay", "shop::Card::pay"},
        {"<shop::Till<fn() -> u8>>::open::<u32>::{closure#0}", "shop::Till::open::{closure#0}"},
        {"shop::cards::<impl shop::Pay for shop::Card>::pay", "shop::Card::pay"},
    };
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        write_report("out", LIST("NAME"));
        shell(text_format("sed -i 's/NAME/%s/' out", names[i][0]));
        expect_equal(string_of(element(report_json("out"), "mutexes", 0), "call_site"),
                     names[i][1]);
    }
}

Test(wrappers, the_table_keeps_a_sites_file_and_line)
{
    write_report("out", LIST("shop::reconcile_all_accounts<main"));
    shell("sed -i 's/accounts\"/&, \"file\": \"src\\/bookkeeping.cc\", \"line\": 31/' out");
    const char *text = lockshim("report", "out").out;
    expect_in(text, "  in shop::reconcile_all_accounts\n");
    expect_in(text, "   (bookkeeping.cc:31)\n");
    expect_in(text, "#1 in shop::reconcile_all_accounts (bookkeeping.cc:31)\n");
}

Test(wrappers, the_table_gives_a_long_caller_a_line_of_its_own)
{
    write_report("out", LIST("remove_ticket<open_system_tables_for_read", "remove_ticket<commit"));
    const char *text = lockshim("report", "--no-group", "out").out;
    expect_in(text, "  in remove_ticket\n");
    expect_in(text, "   from open_system_tables_for_read\n");
}

Test(wrappers, a_returned_type_does_not_make_a_function_the_librarys)
{
    expect_names(LIST("std::string render()<main"), LIST("render"));
}

Test(wrappers, a_name_does_not_depend_on_the_limit)
{
    write_report("out", LIST("grab<bill", "grab<ship", "grab<audit"));
    expect_in(lockshim("report", "--limit=1", "out").out, "#1 in bill\n");
}

Test(wrappers, a_diff_knows_a_wrapper_that_only_one_side_shows)
{
    write_report("old", LIST("grab<bill", "grab<ship", "grab<audit"));
    write_report("new", LIST("grab<audit"));
    json_t *root = parse(lockshim("report", "--format=json", "--diff", "old", "new"));
    cr_expect_eq(size_of(root, "mutexes"), 3);
    expect_equal(string_of(element(root, "mutexes", 2), "name"), "in audit");
    cr_expect_eq(number_of(element(root, "mutexes", 2), "wait_change_ns"), 2);
}
