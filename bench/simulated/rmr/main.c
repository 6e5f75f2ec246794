/* Counts each lock's remote memory references, prints the tables and writes the plots. */
#include "bench/simulated/rmr/allocate.h"
#include "bench/simulated/rmr/results.h"
#include "locks/list.h"

#include <err.h>
#include <getopt.h>
#include <string.h>

enum { EXIT_USAGE = 2 };

/* The largest size is run only if the previous size took at most this many steps. A limit on time
 * would not be repeatable. */
enum { AFFORDABLE_STEPS = 6 * 1000 * 1000 };

struct options {
    unsigned long most;
    const char *folder;
    char **names; /* none means every lock */
    int name_count;
};

static const char usage[] =
    "usage: rmr [--most PROCESSES] [--plots FOLDER] [LOCK...]\n"
    "Counts remote memory references, for every lock unless some are named.\n"
    "  --most PROCESSES  stop at this many, from 2 (default 1024)\n"
    "  --plots FOLDER    also write rmr-*.svg there\n";

static unsigned long parse_most(const char *text)
{
    char *end;
    long most = strtol(text, &end, 10);
    if (*end || most < sizes[0])
        errx(EXIT_USAGE, "--most needs a number from 2: %s", text);
    return most;
}

static void check_name(const char *name)
{
    for (const struct lock *const *lock = lock_list; *lock; lock++) {
        if (strcmp((*lock)->name, name) != 0)
            continue;
        if (!run_is_possible(*lock))
            errx(EXIT_USAGE, "this lock has no bare algorithm to count: %s", name);
        return;
    }
    errx(EXIT_USAGE, "no such lock: %s", name);
}

static struct options parse(int argc, char **argv)
{
    static const struct option flags[] = {{"most", required_argument, NULL, 'm'},
                                          {"plots", required_argument, NULL, 'p'},
                                          {"help", no_argument, NULL, 'h'},
                                          {0}};
    struct options options = {.most = sizes[SIZES - 1]};
    for (int flag; (flag = getopt_long(argc, argv, "h", flags, NULL)) != -1;) {
        if (flag == 'm') {
            options.most = parse_most(optarg);
        } else if (flag == 'p') {
            options.folder = optarg;
        } else {
            fputs(usage, flag == 'h' ? stdout : stderr);
            exit(flag == 'h' ? EXIT_SUCCESS : EXIT_USAGE);
        }
    }
    options.names = argv + optind;
    options.name_count = argc - optind;
    for (int i = 0; i < options.name_count; i++)
        check_name(options.names[i]);
    return options;
}

static bool is_chosen(const struct options *options, const struct lock *lock)
{
    for (int i = 0; i < options->name_count; i++)
        if (strcmp(options->names[i], lock->name) == 0)
            return true;
    return !options->name_count && run_is_possible(lock);
}

static bool is_sound(const struct lock *lock, const struct tally *tally)
{
    if (tally->overlaps || tally->unfinished)
        fprintf(stderr, "rmr: %s %s\n", lock->name,
                tally->overlaps ? "let two processes in" : "did not finish a run");
    return !tally->overlaps && !tally->unfinished;
}

/* Returns whether every run kept exclusion and finished. */
static bool count_lock(struct results *results, unsigned long most)
{
    bool sound = true;
    for (unsigned i = 0; i < SIZES && sizes[i] <= most; i++) {
        if (i == SIZES - 1 && results->by_size[i - 1].all.steps > AFFORDABLE_STEPS)
            break;
        results->by_size[i] = survey_lock(results->lock, sizes[i]);
        results->surveyed++;
        sound &= is_sound(results->lock, &results->by_size[i].all);
    }
    for (unsigned i = 0; i < HOLDS; i++) {
        results->by_hold[i] = survey_hold(results->lock, holds[i]);
        sound &= is_sound(results->lock, &results->by_hold[i]);
    }
    return sound;
}

int main(int argc, char **argv)
{
    struct options options = parse(argc, argv);
    size_t listed = 1, count = 0;
    while (lock_list[listed])
        listed++;
    struct results *results = allocate_zeroed(listed, sizeof *results);
    bool succeeded = true;
    for (size_t i = 0; i < listed; i++) {
        if (!is_chosen(&options, lock_list[i]))
            continue;
        fprintf(stderr, "rmr: counting %s\n", lock_list[i]->name);
        results[count].lock = lock_list[i];
        succeeded &= count_lock(&results[count++], options.most);
    }
    print_tables(results, count);
    if (options.folder)
        succeeded &= write_plots(results, count, options.folder);
    free(results);
    return succeeded && fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
