/* The runs are too short to measure anything: these check what is run, and the arithmetic. */
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

TestSuite(command, .timeout = 60);

#define ARGV(...) LIST(BENCH_COMMAND, "--rounds", "1", "--milliseconds", "50", __VA_ARGS__)
#define BENCH(...) process_run((struct launch){.argv = ARGV(__VA_ARGS__)})
#define TABLE(...) process_run_ok((struct launch){.argv = ARGV(__VA_ARGS__)}).out

/* The word at `index` after `label`, on the first line that starts with it. */
static const char *cell(const char *table, const char *label, int index)
{
    const char *line = strstr(table, text_format("\n%s ", label));
    cr_assert_not_null(line, "no %s in:\n%s", label, table);
    line += 1 + strlen(label);
    for (;; line += strcspn(line, " \n")) {
        line += strspn(line, " ");
        if (!index--)
            return text_format("%.*s", (int)strcspn(line, " \n"), line);
    }
}

static double figure(const char *table, const char *label, int index)
{
    return strtod(cell(table, label, index), NULL);
}

static const char *long_label(const char *row, const char *column)
{
    return text_format("%-19s %s", row, column);
}

enum { SPEED, RATIO, CPU_RATIO, WAIT_99, FAIRNESS, CPUS };

/* The second half of a brief cell. */
static double brief_cpu_ratio(const char *table, const char *label)
{
    const char *slash = strchr(cell(table, label, 0), '/');
    cr_assert_not_null(slash, "%s", table);
    return strtod(slash + 1, NULL);
}

static double cpu_per_work(const char *table, const char *row, const char *column)
{
    const char *label = long_label(row, column);
    return figure(table, label, CPUS) / figure(table, label, SPEED);
}

Test(command, gives_cpu_time_for_the_same_work)
{
    const char *table = TABLE("--no-peers", "--locks", "mcs", "hot", "guest-4", "trylock-sweep");
    for (const char *const *row = LIST("hot", "guest-4", "trylock-sweep"); *row; row++) {
        double ratio = cpu_per_work(table, *row, "mcs") / cpu_per_work(table, *row, "glibc");
        cr_expect_float_eq(figure(table, long_label(*row, "mcs"), CPU_RATIO), ratio,
                           0.01 + 0.2 * ratio, "%s", table);
    }
}

Test(command, runs_every_workload_and_ends_with_the_worst_rows)
{
    const char *table =
        TABLE("--brief", "--no-peers", "--milliseconds", "4", "patterns", "broadcast-32",
              "tiny-jobs", "thread-per-request", "steady-feed", "trylock-sweep", "fresh-rwlocks",
              "rw-1000-threads", "rw-phases", "rw-nested", "rw-deep", "shared-mutex-third");
    cr_assert_eq(text_count(table, "failed"), 0, "%s", table);
    const char *slowest = cell(table, "Worst speed of hybrid:", 4);
    const char *costliest = cell(table, "Worst CPU time of hybrid:", 4);
    cr_expect_eq(figure(table, "Worst speed of hybrid:", 0), figure(table, slowest, 0), "%s",
                 table);
    cr_expect_eq(figure(table, "Worst CPU time of hybrid:", 0), brief_cpu_ratio(table, costliest),
                 "%s", table);
    for (const char *const *row = LIST("rw-deep", "tiny-jobs", "ticks", "geometric mean"); *row;
         row++) {
        cr_expect_leq(figure(table, slowest, 0), figure(table, *row, 0), "%s", table);
        cr_expect_geq(brief_cpu_ratio(table, costliest), brief_cpu_ratio(table, *row), "%s", table);
    }
}

Test(command, prints_groups_in_order_each_with_its_mean)
{
    const char *table = TABLE("--brief", "--no-peers", "light", "hot", "uncontended", "hot");
    cr_assert(text_starts(table, "main, "), "%s", table);
    cr_expect_eq(text_count(table, "\ncliffs, "), 1, "%s", table);
    cr_expect_eq(text_count(table, "\nhot "), 1, "%s", table);
    cr_expect_eq(text_count(table, "\ngeometric mean "), 2, "%s", table);
    double mean = sqrt(figure(table, "hot", 0) * figure(table, "uncontended", 0));
    cr_expect_float_eq(figure(table, "geometric mean", 0), mean, 0.01 + 0.05 * mean, "%s", table);
}

Test(command, runs_peers_wherever_they_serve)
{
    const char *table = TABLE("--brief", "queue", "trylock", "timed-4x");
    for (int peer = 0; peer < 3; peer++) {
        cr_expect_gt(figure(table, "queue", peer), 0, "%s", table);
        cr_expect_gt(figure(table, "trylock", peer), 0, "%s", table);
        cr_expect_str_eq(cell(table, "timed-4x", peer), "-", "%s", table);
        cr_expect_str_eq(cell(table, "geometric mean", peer), "-", "%s", table);
    }
    cr_expect_gt(figure(table, "geometric mean", 3), 0, "%s", table);
}

Test(command, gives_a_shape_its_waits_and_fairness)
{
    const char *table = TABLE("--no-peers", "uncontended");
    const char *ours = long_label("uncontended", "hybrid");
    cr_expect_gt(figure(table, ours, WAIT_99), 0, "%s", table);
    cr_expect_str_eq(cell(table, ours, FAIRNESS), "1.00", "%s", table);
}

Test(command, rates_a_shorter_guest_wait_higher)
{
    const char *table = TABLE("--no-peers", "--milliseconds", "5", "guest-4");
    const char *ours = long_label("guest-4", "hybrid"), *glibc = long_label("guest-4", "glibc");
    double ratio = figure(table, glibc, WAIT_99) / figure(table, ours, WAIT_99);
    cr_expect_float_eq(figure(table, ours, RATIO), ratio, 0.006, "%s", table);
}

Test(command, preloads_each_library_with_its_variables)
{
    cr_assert_eq(symlink(SHIM_PATH, scratch_path("other.so")), 0);
    scratch_write("broken.so", "not a library");
    const char *report = scratch_path("other.jsonl");
    const char *table = TABLE("--brief", "--no-peers", "--library",
                              text_format("other=other.so,LOCKSHIM_REPORT=%s", report), "--library",
                              "broken=broken.so", "uncontended");
    cr_expect_gt(figure(table, "uncontended", 1), 0, "%s", table);
    cr_expect_str_not_empty(text_read(report));
    cr_expect_str_eq(cell(table, "uncontended", 2), "failed", "%s", table);
    cr_expect_str_eq(cell(table, "geometric mean", 2), "failed", "%s", table);
    cr_expect_eq(text_count(table, " of broken: failed in uncontended\n"), 2, "%s", table);
}

Test(command, plots_a_sweep)
{
    const char *table = TABLE("--brief", "--no-peers", "--sweep", "sweep.svg");
    cr_expect_eq(text_count(table, " threads "), 8, "%s", table);
    cr_expect_geq(text_count(text_read(scratch_path("sweep.svg")), "mixed, on "), 1);
}

Test(command, leaves_no_files_when_stopped)
{
    const char *folder = scratch_subfolder("temporary");
    cr_assert_eq(utimensat(0, folder, (struct timespec[2]){0}, 0), 0);
    struct process bench = process_start((struct launch){
        .argv = ARGV("--milliseconds", "60000", "holder-sleeps"),
        .env = LIST(text_format("TMPDIR=%s", folder)),
    });
    for (struct stat status; stat(folder, &status) == 0 && status.st_mtime == 0;)
        usleep(1000);
    kill(bench.pid, SIGTERM);
    cr_expect_eq(process_finish(bench).exit_code, 128 + SIGTERM);
    cr_expect_eq(rmdir(folder), 0, "something is left in it");
}

static void expect_refusal(struct outcome outcome, const char *reason)
{
    cr_expect_eq(outcome.exit_code, 2, "%s", outcome_describe(outcome));
    cr_expect_eq(text_count(outcome.err, reason), 1, "%s", outcome.err);
}

Test(command, says_what_it_cannot_do)
{
    expect_refusal(BENCH("tepid"), "no row tepid");
    expect_refusal(BENCH("--rounds", "0", "hot"), "from 1 to 99");
    expect_refusal(BENCH("--locks", "hybrid+magic", "hot"), "is not a lock");
    expect_refusal(BENCH("--library", "nameless.so", "hot"), "takes NAME=PATH");
    expect_refusal(BENCH("--library", "old=missing.so", "hot"), "missing.so: No such file");
    expect_refusal(BENCH("--sweep", "sweep.svg", "programs"), "takes a shape or a client");
    expect_refusal(BENCH("--fast"), "usage:");
}
