/* The lockshim command: picks a subcommand. */
#include "shim/cli/commands/commands.h"
#include "shim/cli/support/memory.h"
#include "shim/cli/support/message.h"
#include "shim/version.h"

#include <errno.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct command {
    const char *name, *summary;
    int (*main)(int argc, char **argv);
} commands[] = {
    {"run", "Run a program with its locks replaced, then print a contention report", run_command},
    {"attach", "Sample the lock waits of a process that is already running", attach_command},
    {"report", "Print report files as text, HTML, JSON or another format", report_command},
    {"save", "Make a report file self-contained, to keep or to send", save_command},
    {"top", "Watch the contention of running processes", top_command},
    {"compare", "Find the best lock for a program", compare_command},
    {"list", "List the available lock algorithms", list_command},
};

static void print_help(FILE *out)
{
    fputs("Usage: lockshim COMMAND [arguments]\n\n"
          "Replaces the pthread locks of an unmodified program, and reports their contention.\n\n"
          "Commands:\n",
          out);
    for (size_t i = 0; i < LENGTH(commands); i++)
        fprintf(out, "  %-11s %s\n", commands[i].name, commands[i].summary);
    fputs("\nOptions:\n"
          "  -h, --help  Print this help, or a command's help if given after that command\n"
          "  --version   Print the version\n",
          out);
}

static int dispatch(int argc, char **argv)
{
    if (is_help(argv[0]) || strcmp(argv[0], "help") == 0) {
        print_help(stdout);
        return EXIT_SUCCESS;
    }
    if (strcmp(argv[0], "--version") == 0) {
        puts("lockshim " LOCKSHIM_VERSION);
        return EXIT_SUCCESS;
    }
    for (size_t i = 0; i < LENGTH(commands); i++)
        if (strcmp(argv[0], commands[i].name) == 0)
            return commands[i].main(argc, argv);
    say("unknown command '%s'; see 'lockshim --help'", argv[0]);
    return EXIT_USAGE;
}

/* Exits if memory runs out. Jansson would report a failed allocation as a syntax error, or silently
 * leave a field out. */
static void *allocate_for_json(size_t size)
{
    return must(malloc(size));
}

int main(int argc, char **argv)
{
    json_set_alloc_funcs(allocate_for_json, free);
    if (argc < 2) {
        print_help(stderr);
        return EXIT_USAGE;
    }
    int status = dispatch(argc - 1, argv + 1);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        say("cannot write the output: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    return status;
}
