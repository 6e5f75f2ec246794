/* Two files each have a `static` mutex called `lock`. */
#include "tests/cli/names/subjects.h"

TestSuite(same_name, .timeout = TIMEOUT_S);

/* The program's two arguments are the files' holds in ms, with 0 for none. */
static void build(const char *cache_file, const char *journal_file)
{
    scratch_write("main.c", "#include <stdlib.h>\n"
                            "void cache(int), journal(int);\n"
                            "int main(int argc, char **argv) {\n"
                            "    if (atoi(argv[1])) cache(atoi(argv[1]));\n"
                            "    if (atoi(argv[2])) journal(atoi(argv[2]));\n"
                            "}\n");
    shell(text_format("part() { mkdir -p $(dirname $2); cp '" SOURCES "/part.c' $2;"
                      "gcc -g -c -DPART=$1 $2 -o $1.o; };"
                      "part cache %s; part journal %s; gcc main.c cache.o journal.o",
                      cache_file, journal_file));
}

static void record(const char *file, const char *holds)
{
    shell(text_format("\"$0\" run --report %s ./a.out %s", file, holds));
}

/* `sides` says in which of the two reports the lock was waited for. */
static void expect_change(const char *name, const char *sides)
{
    json_t *root = parse(lockshim("report", "--format=json", "--diff", "old", "new"));
    cr_expect_eq(size_of(root, "mutexes"), 2);
    for (size_t i = 0; i < size_of(root, "mutexes"); i++) {
        json_t *change = element(root, "mutexes", i);
        if (strcmp(string_of(change, "name"), name) != 0)
            continue;
        for (const char *const *side = LIST("old", "new"); *side; side++)
            cr_expect_eq(json_is_object(json_object_get(change, *side)), !!strstr(sides, *side));
        return;
    }
    cr_expect_fail("no %s in %s", name, json_of(root, "mutexes"));
}

Test(same_name, their_files_tell_them_apart_even_after_a_rename)
{
    build("cache.c", "journal.c");
    record("old", "50 50");
    build("cache.c", "log.c");
    record("new", "50 50");
    shell("rm a.out");
    expect_change("lock in cache.c", "old new");
    expect_change("lock in log.c", "old new");
    expect_in(lockshim("report", "old").out, "lock in journal.c");
}

Test(same_name, each_report_may_have_only_one_of_them)
{
    build("cache.c", "journal.c");
    record("old", "50 0");
    record("new", "0 50");
    expect_change("lock in cache.c", "old");
    expect_change("lock in journal.c", "new");
}

Test(same_name, callers_tell_them_apart_where_files_do_not)
{
    build("a/util.c", "b/util.c");
    record("old", "50 50");
    record("new", "50 50");
    expect_change("lock from cache_waiter", "old new");
    expect_change("lock from journal_waiter", "old new");
}
