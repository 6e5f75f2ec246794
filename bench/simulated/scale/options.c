#include "bench/simulated/scale/options.h"

#include "bench/simulated/scale/glibc_model.h"
#include "bench/simulated/scale/model.h"
#include "locks/list.h"

#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EXIT_USAGE = 2, MILLION = 1000 * 1000 };

/* --versus makes 216 runs, so one that starves a thread must not take seconds. */
enum { VERSUS_STEPS = 30 * MILLION };

static const char usage[] =
    "usage: scale [OPTION...] [LOCK...]\n"
    "       scale [OPTION...] --versus LOCK\n"
    "       scale [OPTION...] --rwlock\n"
    "Simulates up to 256 CPUs, for every lock unless some are named. `glibc` is a model.\n"
    "  --versus LOCK     its throughput as a ratio to glibc's, over sizes, loads and wake-ups\n"
    "  --rwlock          the read-write lock beside glibc's, over sizes and shares of writes\n"
    "  --threads N       only this many, from 1 to 256 (default 16 to 256)\n"
    "  --nodes N         1, 2 or 4 NUMA nodes (default 4; with --versus, each)\n"
    "  --wake US         a wake-up takes this many microseconds (default 5; with --versus, 50 "
    "too)\n"
    "  --steps MILLIONS  cut a run off after this many (default 50; with --versus, 30)\n"
    "  --seed N          for the work outside the mutex, and the locks' coins (default 1)\n"
    "Without --versus or --rwlock:\n"
    "  --bare            algorithms alone, with a seat for each CPU and no adapters or __owner\n"
    "With --versus:\n"
    "  --load NAME       only light, low, medium, high, saturated or flooded\n"
    "  --outside NS      this time outside the mutex, in place of a load\n"
    "  --inside NS       this time inside it (default 100)\n"
    "  --detail          absolute figures, sleeps and wakes; the default for a single cell\n";

static unsigned parse_number(const char *text, long most, const char *message)
{
    char *end;
    long number = strtol(text, &end, 10);
    if (*end || number < 1 || number > most)
        errx(EXIT_USAGE, "%s: %s", message, text);
    return number;
}

static unsigned parse_nodes(const char *text)
{
    static const char message[] = "--nodes needs 1, 2 or 4";
    unsigned nodes = parse_number(text, NODES, message);
    if (NODES % nodes)
        errx(EXIT_USAGE, "%s: %s", message, text);
    return nodes;
}

static const struct lock *find_lock(const char *name)
{
    if (strcmp(name, glibc_model.name) == 0)
        return &glibc_model;
    for (const struct lock *const *lock = lock_list; *lock; lock++)
        if ((*lock)->ops && strcmp((*lock)->name, name) == 0)
            return *lock;
    errx(EXIT_USAGE, "no such lock to simulate: %s", name);
}

static const struct load *find_load(const char *name)
{
    for (unsigned i = 0; i < LOADS; i++)
        if (strcmp(loads[i].name, name) == 0)
            return &loads[i];
    errx(EXIT_USAGE, "no such load: %s", name);
}

static void apply_flag(struct options *options, int flag)
{
    switch (flag) {
    case 'v':
        options->versus = find_lock(optarg);
        break;
    case 't':
        options->threads = parse_number(optarg, CPUS, "--threads needs a number from 1 to 256");
        break;
    case 'n':
        options->nodes = parse_nodes(optarg);
        break;
    case 'w':
        options->wake_ns =
            MICROSECOND * parse_number(optarg, 1000, "--wake needs a number from 1 to 1000");
        break;
    case 'l':
        options->load = find_load(optarg);
        break;
    case 'o':
        options->outside_ns =
            parse_number(optarg, 100 * MILLION, "--outside needs a number from 1 to 100000000");
        break;
    case 'i':
        options->inside_ns =
            parse_number(optarg, MILLION, "--inside needs a number from 1 to 1000000");
        break;
    case 'd':
        options->detail = true;
        break;
    case 'r':
        options->rwlock = true;
        break;
    case 'b':
        options->bare = true;
        break;
    case 'm':
        options->most_steps =
            (uint64_t)MILLION * parse_number(optarg, INT32_MAX, "--steps needs a number from 1");
        break;
    case 's':
        options->seed = parse_number(optarg, INT32_MAX, "--seed needs a number from 1");
        break;
    default:
        fputs(usage, flag == 'h' ? stdout : stderr);
        exit(flag == 'h' ? EXIT_SUCCESS : EXIT_USAGE);
    }
}

static void check_together(const struct options *options)
{
    if (options->versus && options->names[0])
        errx(EXIT_USAGE, "--versus takes one lock, and this is another: %s", options->names[0]);
    if (options->rwlock && (options->versus || options->names[0] || options->most_steps))
        errx(EXIT_USAGE, "--rwlock goes with none of these: --versus, --steps, a lock's name");
    if (options->bare && (options->versus || options->rwlock))
        errx(EXIT_USAGE, "--bare goes with neither of these: --versus, --rwlock");
    if (options->load && options->outside_ns)
        errx(EXIT_USAGE, "give only one of these: --load, --outside");
    if (!options->versus &&
        (options->load || options->outside_ns || options->inside_ns || options->detail))
        errx(EXIT_USAGE, "these need --versus: --load, --outside, --inside, --detail");
    for (char **name = options->names; *name; name++)
        find_lock(*name);
}

struct options options_parse(int argc, char **argv)
{
    static const struct option flags[] = {
        {"versus", required_argument, NULL, 'v'}, {"threads", required_argument, NULL, 't'},
        {"nodes", required_argument, NULL, 'n'},  {"wake", required_argument, NULL, 'w'},
        {"load", required_argument, NULL, 'l'},   {"outside", required_argument, NULL, 'o'},
        {"inside", required_argument, NULL, 'i'}, {"detail", no_argument, NULL, 'd'},
        {"steps", required_argument, NULL, 'm'},  {"seed", required_argument, NULL, 's'},
        {"rwlock", no_argument, NULL, 'r'},       {"bare", no_argument, NULL, 'b'},
        {"help", no_argument, NULL, 'h'},         {0}};
    struct options options = {.seed = 1};
    for (int flag; (flag = getopt_long(argc, argv, "h", flags, NULL)) != -1;)
        apply_flag(&options, flag);
    options.names = argv + optind;
    check_together(&options);
    if (!options.most_steps)
        options.most_steps = options.versus ? VERSUS_STEPS : DEFAULT_STEPS;
    return options;
}
