#include "bench/runner/benchmark.h"
#include "bench/runner/child.h"
#include "bench/runner/choice.h"
#include "bench/runner/sweep.h"
#include "bench/runner/table.h"
#include "bench/runner/worst.h"
#include "bench/workloads/shapes/number.h"

#include <getopt.h>
#include <stdio.h>
#include <string.h>

static const char usage[] =
    "usage: bench [OPTION...] [ROW...]\n"
    "Times each row under glibc, its adaptive mutex, nsync, Abseil and our locks, in turn.\n"
    "A ROW is a name, or a group: clients, main, programs, guests, cliffs, rwlocks or\n"
    "patterns. The default is the first four. Each row has two ratios to glibc: speed, where\n"
    "higher is better, and CPU time for the same work, where lower is better.\n"
    "  --locks A,B+barge,C+report  our locks; the default is hybrid\n"
    "  --library NAME=PATH[,VARIABLE=VALUE...]\n"
    "                              another build of the library, as a column; may be repeated\n"
    "  --no-peers                  leave out the peers and the share-nothing limit\n"
    "  --rounds N                  a figure is the median of N rounds; the default is 5\n"
    "  --milliseconds N            the length of a run; the default is 200\n"
    "  --brief                     give only the ratios, as speed/CPU\n"
    "  --sweep SVG                 run the first row with 1 to 128 threads, and plot it\n"
    "  --list                      print each row's group and name\n";

enum { MAX_MILLISECONDS = 60000 };

static struct benchmark benchmark = {.rounds = 5,
                                     .options = {.milliseconds = 200, .time_waits = true}};

struct request {
    char *locks, *libraries[MAX_COLUMNS];
    size_t library_count;
    const char *plot;
    bool no_peers, brief;
};

static void list_rows(void)
{
    for (const struct group *group = groups; group->name; group++)
        for (const struct row *row = group->rows; row->name; row++)
            printf("%-8s %s\n", group->name, row->name);
}

static void take_option(struct request *request, int option)
{
    switch (option) {
    case 'l':
        request->locks = optarg;
        break;
    case 'L':
        if (request->library_count == MAX_COLUMNS)
            errx(2, "more than %d columns", MAX_COLUMNS);
        request->libraries[request->library_count++] = optarg;
        break;
    case 'n':
        request->no_peers = true;
        break;
    case 'r':
        benchmark.rounds = (int)number(optarg, "--rounds", 1, MAX_ROUNDS);
        break;
    case 'm':
        benchmark.options.milliseconds = number(optarg, "--milliseconds", 1, MAX_MILLISECONDS);
        break;
    case 'b':
        request->brief = true;
        benchmark.options.time_waits = false;
        break;
    case 's':
        request->plot = optarg;
        break;
    case 'i':
        list_rows();
        exit(0);
    case 'h':
        fputs(usage, stdout);
        exit(0);
    default:
        fputs(usage, stderr);
        exit(2);
    }
}

static struct request read_options(int argc, char **argv)
{
    static const struct option options[] = {
        {"locks", required_argument, NULL, 'l'},
        {"library", required_argument, NULL, 'L'},
        {"no-peers", no_argument, NULL, 'n'},
        {"rounds", required_argument, NULL, 'r'},
        {"milliseconds", required_argument, NULL, 'm'},
        {"brief", no_argument, NULL, 'b'},
        {"sweep", required_argument, NULL, 's'},
        {"list", no_argument, NULL, 'i'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    static char default_locks[] = "hybrid";
    struct request request = {.locks = default_locks};
    for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;)
        take_option(&request, option);
    return request;
}

static void add_columns(struct request *request, bool has_clients)
{
    columns_add_glibc(&benchmark.columns);
    if (!request->no_peers)
        columns_add_peers(&benchmark.columns);
    if (!request->no_peers && has_clients)
        columns_add_limit(&benchmark.columns);
    for (char *name; (name = strsep(&request->locks, ","));)
        columns_add_lock(&benchmark.columns, name);
    for (size_t i = 0; i < request->library_count; i++)
        columns_add_library(&benchmark.columns, request->libraries[i]);
}

static struct choice choose_for_sweep(char *name)
{
    struct choice choice = choose_rows((char *[]){name ? name : "mixed", NULL});
    const struct row *row = choice.at[0].row;
    if (row->kind != SHAPE && row->kind != CLIENT)
        errx(2, "--sweep takes a shape or a client, which %s is not", row->name);
    choice.count = 1;
    return choice;
}

static void benchmark_group(const struct choice *choice, const struct group *group, bool brief,
                            struct worst *worst)
{
    struct table table = {0};
    for (size_t i = 0; i < choice->count; i++) {
        if (choice->at[i].group != group)
            continue;
        if (!table.rows)
            table = table_start(&benchmark.columns, group, brief);
        struct result results[MAX_COLUMNS];
        benchmark_row(&benchmark, choice->at[i].row, results);
        table_add(&table, choice->at[i].row->name, results);
        worst_add(worst, &benchmark.columns, choice->at[i].row, results);
    }
    if (table.rows)
        table_finish(&table);
}

int main(int argc, char **argv)
{
    struct request request = read_options(argc, argv);
    struct choice choice =
        request.plot ? choose_for_sweep(argv[optind]) : choose_rows(argv + optind);
    bool has_clients = false;
    for (size_t i = 0; i < choice.count; i++) {
        run_require(choice.at[i].row);
        has_clients |= choice.at[i].row->kind == CLIENT;
    }
    children_prepare();
    add_columns(&request, has_clients);

    if (request.plot) {
        struct table table = table_start(&benchmark.columns, choice.at[0].group, request.brief);
        sweep(&benchmark, *choice.at[0].row, &table, request.plot);
        return 0;
    }
    struct worst worst = {0};
    for (const struct group *group = groups; group->name; group++)
        benchmark_group(&choice, group, request.brief, &worst);
    worst_print(&worst, &benchmark.columns);
    return 0;
}
