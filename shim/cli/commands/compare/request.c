#include "shim/cli/commands/compare/request.h"

#include "shim/cli/commands/compare/candidate.h"
#include "shim/cli/support/message.h"
#include "shim/options.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RUNS_DEFAULT = 5, RUNS_MAX = 10000, TIMEOUT_MAX = 1000000 };

/* The values that getopt_long returns for options that have no short form. */
enum { LOCKS = 256, RWLOCK, RUNS, PREPARE, TIMEOUT, METRIC, LOWER_IS_BETTER, FIRST_EXPORT };

static const struct option options[] = {
    {"locks", required_argument, NULL, LOCKS},
    {"rwlock", required_argument, NULL, RWLOCK},
    {"runs", required_argument, NULL, RUNS},
    {"prepare", required_argument, NULL, PREPARE},
    {"timeout", required_argument, NULL, TIMEOUT},
    {"metric", required_argument, NULL, METRIC},
    {"lower-is-better", no_argument, NULL, LOWER_IS_BETTER},
    {"export-json", required_argument, NULL, FIRST_EXPORT + EXPORT_JSON},
    {"export-csv", required_argument, NULL, FIRST_EXPORT + EXPORT_CSV},
    {"export-markdown", required_argument, NULL, FIRST_EXPORT + EXPORT_MARKDOWN},
    {"help", no_argument, NULL, 'h'},
    {0},
};

static int print_help(void)
{
    puts("Usage: lockshim compare [options] -- PROGRAM [arguments]\n\n"
         "Runs PROGRAM on plain glibc and on each lock in turn, and confirms the best lock with\n"
         "further runs. If that lock beats glibc's mutex, prints the environment variables that\n"
         "select it.\n\n"
         "Options:\n"
         "  --locks A,B,...         The locks to try, from 'lockshim list'; all by default.\n"
         "                          NAME+barge lets running threads overtake NAME's queue\n"
         "  --rwlock NAME           The read-write lock to use with each lock: biased or glibc\n"
         "  --runs N                Runs of each lock; 5 by default. Slow locks are dropped early\n"
         "  --prepare COMMAND       Run this shell command before each run, untimed and on glibc\n"
         "  --timeout SECONDS       End a run that takes longer, and drop its lock\n"
         "  --metric REGEX          Compare a number that PROGRAM prints, instead of wall time.\n"
         "                          The number is the first group of the last match of REGEX,\n"
         "                          a POSIX extended regular expression. Higher is better\n"
         "  --lower-is-better       A lower metric is better, as for a latency\n"
         "  --export-json FILE      Write the results and every run to FILE; - is stdout\n"
         "  --export-csv FILE       Write the table to FILE\n"
         "  --export-markdown FILE  Write the table and the verdict to FILE\n"
         "  -h, --help              Print this help");
    return EXIT_SUCCESS;
}

static int set_rwlock(struct compare_request *request, const char *text)
{
    struct options parsed;
    char complaint[256], *entry = formatted("LOCKSHIM_RWLOCK=%s", text);
    options_reset(&parsed);
    bool valid = options_apply(&parsed, entry, complaint, sizeof complaint);
    free(entry);
    if (!valid)
        return usage_error("compare", "--rwlock: %s", complaint);
    request->rwlock = parsed.rwlock_is_named ? options_rwlock_name(parsed.rwlock) : NULL;
    return EXIT_SUCCESS;
}

static int set_runs(struct compare_request *request, const char *text)
{
    char *end;
    long runs = strtol(text, &end, 10);
    if (*end || runs < 1 || runs > RUNS_MAX)
        return usage_error("compare", "--runs takes a whole number from 1 to %d, not '%s'",
                           RUNS_MAX, text);
    request->runs = runs;
    return EXIT_SUCCESS;
}

static int set_prepare(struct compare_request *request, const char *text)
{
    if (request->prepare)
        return usage_error("compare", "--prepare may be given only once; join commands with &&");
    if (!*text)
        return usage_error("compare", "--prepare is empty");
    request->prepare = text;
    return EXIT_SUCCESS;
}

static int set_timeout(struct compare_request *request, const char *text)
{
    char *end;
    request->timeout = strtod(text, &end);
    if (*end || !(request->timeout > 0 && request->timeout <= TIMEOUT_MAX))
        return usage_error("compare", "--timeout takes seconds, above 0 and up to %d, not '%s'",
                           TIMEOUT_MAX, text);
    return EXIT_SUCCESS;
}

/* regcomp would read \d as the letter d, and the user would find that out only after a run. */
static bool has_perl_digit(const char *pattern)
{
    for (; *pattern; pattern++)
        if (pattern[0] == '\\' && pattern[1] && *++pattern == 'd')
            return true;
    return false;
}

static int set_metric(struct compare_request *request, const char *text)
{
    if (request->metric)
        return usage_error("compare", "--metric may be given only once");
    if (!*text)
        return usage_error("compare", "--metric is empty");
    if (has_perl_digit(text))
        return usage_error("compare", "--metric is a POSIX expression: write [0-9] for \\d");
    int error = regcomp(&request->pattern, text, REG_EXTENDED);
    if (error) {
        char cause[128];
        regerror(error, &request->pattern, cause, sizeof cause);
        return usage_error("compare", "--metric '%s': %s", text, cause);
    }
    request->metric = text;
    return EXIT_SUCCESS;
}

static int apply(struct compare_request *request, int option, char **argv)
{
    switch (option) {
    case LOCKS:
        return candidates_add_named(&request->candidates, optarg) ? EXIT_SUCCESS : EXIT_USAGE;
    case RWLOCK:
        return set_rwlock(request, optarg);
    case RUNS:
        return set_runs(request, optarg);
    case PREPARE:
        return set_prepare(request, optarg);
    case TIMEOUT:
        return set_timeout(request, optarg);
    case METRIC:
        return set_metric(request, optarg);
    case LOWER_IS_BETTER:
        request->lower_is_better = true;
        return EXIT_SUCCESS;
    default:
        if (option < FIRST_EXPORT)
            return option_error(option, argv);
        request->exports[option - FIRST_EXPORT] = optarg;
        return EXIT_SUCCESS;
    }
}

int compare_request_parse(int argc, char **argv, struct compare_request *request)
{
    *request = (struct compare_request){.runs = RUNS_DEFAULT};
    candidates_add_baseline(&request->candidates);

    /* "+" stops at the program, whose own options are not ours even without "--". */
    for (int option; (option = getopt_long(argc, argv, "+:h", options, NULL)) != -1;) {
        if (option == 'h')
            return print_help();
        int status = apply(request, option, argv);
        if (status != EXIT_SUCCESS)
            return status;
    }
    if (optind == argc)
        return usage_error("compare", "no program to run");
    request->tries_all_locks = request->candidates.count == 1;
    if (request->tries_all_locks)
        candidates_add_all(&request->candidates);
    request->lower_is_better |= !request->metric;
    request->program = argv + optind;
    return EXIT_SUCCESS;
}

void compare_request_clear(struct compare_request *request)
{
    vector_clear(&request->candidates, candidate_free);
    if (request->metric)
        regfree(&request->pattern);
}
