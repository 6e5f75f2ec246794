#include "shim/cli/commands/run/flags.h"

#include "shim/cli/support/memory.h"
#include "shim/cli/support/message.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const struct flag {
    const char *name;
    const char *value; /* NULL for a switch */
    const char *variable, *summary;
} flags[] = {
    {"lock", "NAME", "LOCKSHIM_LOCK", "The mutex algorithm; see 'lockshim list'"},
    {"rwlock", "NAME", "LOCKSHIM_RWLOCK", "The read-write lock: biased or glibc"},
    {"wait", "HOW", "LOCKSHIM_WAIT", "How a thread waits for a lock: park, yield or spin"},
    {"barge", NULL, "LOCKSHIM_BARGE", "Let arriving threads overtake a fair lock's queue"},
    {"eager", NULL, "LOCKSHIM_EAGER", "Always use spinning and reader bias; do not self-tune"},
    {"patch", "ON|OFF", "LOCKSHIM_PATCH", "Redirect libc's own symbols to lockshim; on by default"},
    {"report", "FILE", "LOCKSHIM_REPORT",
     "Append the report to FILE; %p is the pid, %e the program"},
    {"stacks", "N", "LOCKSHIM_STACKS", "Frames kept per stack; 0 for none"},
    {"verbose", NULL, "LOCKSHIM_VERBOSE", "Print the settings in use"},
};

/* The values that getopt_long returns for options that have no short form. */
enum { NO_REPORT = 256, FIRST_FLAG };

static void print_option(const char *option, const char *variable, const char *summary)
{
    printf("  %-15s %-18s %s\n", option, variable, summary);
}

static int print_help(void)
{
    puts("Usage: lockshim run [options] -- PROGRAM [arguments]\n\n"
         "Runs PROGRAM with its locks replaced, then prints its contention report on stderr.\n"
         "Input, output, signals and the exit status pass through unchanged.\n\n"
         "Options, each of which overrides the environment variable beside it:");
    for (size_t i = 0; i < LENGTH(flags); i++) {
        char *option = formatted("--%s %s", flags[i].name, flags[i].value ?: "");
        print_option(option, flags[i].variable, flags[i].summary);
        free(option);
    }
    print_option("--no-report", "", "Record nothing, for full speed");
    print_option("-h, --help", "", "Print this help");
    return EXIT_SUCCESS;
}

static void list_options(struct option *options)
{
    for (size_t i = 0; i < LENGTH(flags); i++) {
        int argument = flags[i].value ? required_argument : optional_argument;
        *options++ = (struct option){flags[i].name, argument, NULL, FIRST_FLAG + (int)i};
    }
    *options++ = (struct option){"no-report", no_argument, NULL, NO_REPORT};
    *options++ = (struct option){"help", no_argument, NULL, 'h'};
    *options = (struct option){0};
}

static bool apply_environment(struct options *options)
{
    bool good = true;
    options_reset(options);
    for (char **entry = environ; *entry; entry++) {
        char complaint[1024];
        if (!options_apply(options, *entry, complaint, sizeof complaint)) {
            say("%s", complaint);
            good = false;
        }
    }
    return good;
}

int flags_parse(int argc, char **argv, struct request *request)
{
    struct option options[LENGTH(flags) + 3];
    list_options(options);
    request->program = NULL;
    request->record = true;

    /* "+" stops at the program, whose own options are not ours even without "--". */
    for (int option; (option = getopt_long(argc, argv, "+:h", options, NULL)) != -1;) {
        if (option == 'h')
            return print_help();
        if (option < NO_REPORT)
            return option_error(option, argv);
        if (option == NO_REPORT)
            request->record = false;
        else
            setenv(flags[option - FIRST_FLAG].variable, optarg ?: "1", true);
    }
    if (!request->record)
        unsetenv("LOCKSHIM_REPORT");
    if (!apply_environment(&request->options))
        return EXIT_USAGE;
    if (optind == argc)
        return usage_error("run", "no program to run");
    request->program = argv + optind;
    return EXIT_SUCCESS;
}
