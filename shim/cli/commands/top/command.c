/* `lockshim top`: shows the contention of running processes, and refreshes it periodically. */
#include "shim/cli/commands/commands.h"
#include "shim/cli/commands/top/layout.h"
#include "shim/cli/commands/top/screen.h"
#include "shim/cli/support/message.h"

#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

enum { BATCH_COLUMNS = 100, BATCH_ROWS = 20 };

static const double least_interval = 0.01, most_interval = 86400;

struct schedule {
    double interval;
    long count; /* 0 for no end */
};

static int print_help(void)
{
    puts("Usage: lockshim top [options] FILE...\n\n"
         "Watches the running processes that report to each FILE, which need not exist yet. Shows\n"
         "any deadlock, and the locks that were waited for since the last refresh.\n"
         "In a FILE, %p stands for any process id and %e for any program's name.\n"
         "Press q to quit. Without a terminal, or with --count, the output is plain text.\n\n"
         "Options:\n"
         "  --interval SECONDS  The time between refreshes; 1 by default\n"
         "  --count N           Print N refreshes, then exit\n"
         "  -h, --help          Print this help");
    return EXIT_SUCCESS;
}

static void sleep_until(double deadline)
{
    time_t seconds = (time_t)deadline;
    struct timespec until = {seconds, (long)((deadline - (double)seconds) * 1e9)};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
        continue;
}

/* Prints each warning only once, however many refreshes repeat it. */
static void say_warnings(const struct watch *watch, struct map *said)
{
    for (size_t i = 0; i < watch->warnings.count; i++) {
        char *warning = watch->warnings.items[i];
        void **slot = map_slot(said, warning, strlen(warning));
        if (!*slot)
            say("%s", warning);
        *slot = said;
    }
}

/* Returns false if stdout can no longer be written. */
static bool print_refresh(struct watch *watch)
{
    struct vector lines = layout_refresh(watch, BATCH_COLUMNS, BATCH_ROWS).lines;
    for (size_t i = 0; i < lines.count; i++)
        puts(lines.items[i]);
    putchar('\n');
    vector_clear(&lines, free);
    return fflush(stdout) == 0;
}

static bool watch_in_batches(struct watch *watch, struct schedule schedule, struct map *said)
{
    for (long done = 0; !schedule.count || done < schedule.count; done++) {
        sleep_until(watch->at + schedule.interval);
        if (!watch_refresh(watch) || !print_refresh(watch))
            return false;
        say_warnings(watch, said);
    }
    return true;
}

static bool watch_on_screen(struct watch *watch, double interval)
{
    bool good = true;
    while (good && screen_show(watch, watch->at + interval))
        good = watch_refresh(watch);
    screen_close();
    return good;
}

static int watch_files(char *const *paths, struct schedule schedule)
{
    struct watch watch = {.paths = paths};
    struct map said = {0};
    bool good = watch_refresh(&watch);
    if (good)
        good = !schedule.count && screen_open() ? watch_on_screen(&watch, schedule.interval)
                                                : watch_in_batches(&watch, schedule, &said);
    say_warnings(&watch, &said);
    map_clear(&said);
    watch_clear(&watch);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool parse_interval(const char *text, double *interval)
{
    char *end;
    *interval = strtod(text, &end);
    return !*end && *interval >= least_interval && *interval <= most_interval;
}

static bool parse_count(const char *text, long *count)
{
    char *end;
    *count = strtol(text, &end, 10);
    return !*end && *count > 0 && *count < LONG_MAX;
}

static bool can_be_reread(const char *path)
{
    struct stat status;
    return strcmp(path, "-") != 0 && (stat(path, &status) != 0 || S_ISREG(status.st_mode));
}

int top_command(int argc, char **argv)
{
    enum { INTERVAL = CHAR_MAX + 1, COUNT };
    static const struct option options[] = {
        {"interval", required_argument, NULL, INTERVAL},
        {"count", required_argument, NULL, COUNT},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    struct schedule schedule = {.interval = 1};
    for (int option; (option = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (option == 'h')
            return print_help();
        if (option != INTERVAL && option != COUNT)
            return option_error(option, argv);
        if (option == INTERVAL && !parse_interval(optarg, &schedule.interval))
            return usage_error("top", "--interval takes %g to %g seconds, not '%s'", least_interval,
                               most_interval, optarg);
        if (option == COUNT && !parse_count(optarg, &schedule.count))
            return usage_error("top", "--count takes a whole number above 0, not '%s'", optarg);
    }
    if (optind == argc)
        return usage_error("top", "name a file to watch");
    for (int i = optind; i < argc; i++)
        if (!can_be_reread(argv[i]))
            return usage_error("top", "'%s' is not a regular file", argv[i]);
    return watch_files(argv + optind, schedule);
}
