#include "shim/cli/commands/report/request.h"

#include "shim/cli/support/message.h"
#include "shim/cli/symbols/symbols.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct format {
    const char *name, *summary;
    void (*print)(FILE *out, struct report *report);
    bool reports_caveats;
} formats[] = {
    {"text", "Findings, the top ten locks and their main stacks (the default)", print_text, true},
    {"json", "Every process, lock and thread, as one object", print_json, true},
    {"csv", "A row for each lock", print_csv, false},
    {"folded", "A line for each stack, for flame-graph tools", print_folded_holders, false},
    {"html", "One page, with a timeline, a sortable table, histograms and a flame graph",
     print_html, true},
    {"pprof", "A gzipped profile of contentions and delay, for pprof", print_pprof_holders, false},
    {"trace", "An event for each wait of 1 ms or more, for Perfetto", print_trace, true},
};

/* The options as the user typed them. An option that was not given is NULL or false. */
struct raw_options {
    const char *format, *sort, *limit, *blame, *debug_dir, *since, *from, *to, *watch;
    bool diff, full, group, no_group;
};

/* The values that getopt_long returns for options that have no short form. */
enum {
    FORMAT = 256,
    SORT,
    LIMIT,
    FILTER,
    GROUP,
    NO_GROUP,
    FULL,
    ALL_FRAMES,
    BLAME,
    DEBUG_DIR,
    DIFF,
    SINCE,
    FROM,
    TO,
    FOR
};

static int print_help(void)
{
    puts(
        "Usage: lockshim report [options] FILE...\n"
        "       lockshim report [options] --diff OLD NEW\n\n"
        "Merges report files, and prints them with names from the programs' symbols. It includes\n"
        "processes that are still running or were killed. A FILE of - is standard input.\n"
        "In a FILE, %p stands for any process id and %e for any program's name.\n\n"
        "Options:\n"
        "  --format FORMAT  The output format; see Formats below\n"
        "  --full           Print the long text report, with whole stacks, histograms and threads\n"
        "  --sort KEY       Sort the locks by KEY, largest first; see Sort keys below\n"
        "  --limit N        Show N locks; 0 shows all. The default is 10 in text, otherwise 0\n"
        "  --filter TEXT    Show only locks with TEXT in their name, address, program or stacks\n"
        "  --group          Merge the locks of one array, or of one call site, into one row\n"
        "  --no-group       Give each lock its own row. Text and html group by default\n"
        "  --all-frames     Show standard library and thread start-up frames in text and html;\n"
        "                   implies --full\n"
        "  --since UNIX_NS  Show only processes that started at or after this time (date +%s%N)\n"
        "  --from SECONDS   Count only waiting after this time; the first process starts at 0\n"
        "  --to SECONDS     Count only waiting before this time\n"
        "  --for SECONDS    Watch running processes for this long, and report only that time\n"
        "  --blame WHOM     Whose stacks folded and pprof show: holders (the default) or waiters\n"
        "  --debug-dir DIR  Look for debug files in DIR as well as in /usr/lib/debug\n"
        "  --diff           Show what changed from OLD to NEW, as text or json\n"
        "  -h, --help       Print this help\n\n"
        "Formats:");
    for (size_t i = 0; i < LENGTH(formats); i++)
        printf("  %-10s %s\n", formats[i].name, formats[i].summary);
    puts("\nSort keys:");
    for (const struct sort_key *key = sort_keys; key->name; key++)
        printf("  %-10s %s\n", key->name, key->summary);
    return EXIT_SUCCESS;
}

/* Returns `list` with `choice` appended. Frees `list`, which may be NULL. */
static char *list_with(char *list, const char *choice)
{
    char *longer = formatted("%s%s%s", list ?: "", list ? ", " : "", choice);
    free(list);
    return longer;
}

/* Frees `choices`. */
static bool refuse_choice(const char *what, const char *name, char *choices)
{
    say("unknown %s '%s'; choose from %s", what, name, choices);
    free(choices);
    return false;
}

static bool choose_format(struct report_request *request, const char *name)
{
    char *choices = NULL;
    for (size_t i = 0; i < LENGTH(formats); i++)
        if (strcasecmp(name, formats[i].name) == 0) {
            request->print = formats[i].print;
            request->reports_caveats = formats[i].reports_caveats;
            return true;
        }
    for (size_t i = 0; i < LENGTH(formats); i++)
        choices = list_with(choices, formats[i].name);
    return refuse_choice("format", name, choices);
}

static bool choose_sort(struct view *view, const char *name)
{
    char *choices = NULL;
    for (view->sort = sort_keys; view->sort->name; view->sort++)
        if (strcasecmp(name, view->sort->name) == 0)
            return true;
    for (const struct sort_key *key = sort_keys; key->name; key++)
        choices = list_with(choices, key->name);
    return refuse_choice("sort key", name, choices);
}

static bool refuse(const char *mistake)
{
    usage_error("report", "%s", mistake);
    return false;
}

static bool parse_whole(const char *option, const char *text, uint64_t *number)
{
    char *end;
    errno = 0;
    *number = strtoull(text, &end, 10);
    if (isdigit((unsigned char)*text) && !*end && errno == 0)
        return true;
    usage_error("report", "%s takes a whole number, not '%s'", option, text);
    return false;
}

static bool choose_limit(struct report_request *request, const char *number)
{
    if (!number) {
        request->view.limit = request->print == print_text ? TEXT_LIMIT : 0;
        return true;
    }
    return parse_whole("--limit", number, &request->view.limit);
}

static bool choose_blame(struct report_request *request, const char *whom)
{
    bool folded = request->print == print_folded_holders;
    if (!folded && request->print != print_pprof_holders)
        return refuse("--blame is for --format folded or pprof");
    if (strcasecmp(whom, "waiters") == 0)
        request->print = folded ? print_folded_waiters : print_pprof_waiters;
    else if (strcasecmp(whom, "holders") != 0)
        return refuse_choice("value of --blame", whom, copy_string("holders, waiters"));
    return true;
}

static bool choose_diff(struct report_request *request, int files)
{
    if (request->print != print_text && request->print != print_json)
        return refuse("--diff prints text or json");
    request->print_diff = request->print == print_text ? print_text_diff : print_json_diff;
    return files == 2 || refuse("--diff takes two files, OLD and NEW");
}

static bool parse_seconds(const char *option, const char *text, uint64_t *ns)
{
    char *end;
    double seconds = strtod(text, &end);
    if (end == text || *end || !isfinite(seconds) || seconds < 0) {
        usage_error("report", "%s takes a number of seconds, 0 or more, not '%s'", option, text);
        return false;
    }
    *ns = seconds * 1e9 < 0x1p63 ? (uint64_t)llround(seconds * 1e9) : INT64_MAX;
    return true;
}

static bool choose_span(struct span *span, const struct raw_options *raw)
{
    *span = (struct span){0, UINT64_MAX};
    if ((raw->from && !parse_seconds("--from", raw->from, &span->from_ns)) ||
        (raw->to && !parse_seconds("--to", raw->to, &span->to_ns)))
        return false;
    if (span->from_ns >= span->to_ns)
        usage_error("report", "the span from %s to %s is %s", raw->from ?: "0", raw->to,
                    span->from_ns == span->to_ns ? "empty" : "reversed");
    return span->from_ns < span->to_ns;
}

static bool choose_watch(struct report_request *request, const struct raw_options *raw)
{
    if (raw->diff || raw->from || raw->to)
        return refuse("--for cannot be used with --diff, --from or --to");
    return parse_seconds("--for", raw->watch, &request->watch_ns) &&
           (request->watch_ns > 0 ||
            refuse("--for would watch an empty interval; give more than 0 seconds"));
}

/* This must be called last. It may replace print_text, by which the other choose_ functions
 * recognise the text format. */
static bool choose_detail(struct report_request *request, const struct raw_options *raw)
{
    bool is_text = request->print == print_text;
    if (is_text || request->print == print_html)
        request->view.group = raw->no_group ? GROUP_NONE : GROUP_FOR_READING;
    else
        request->view.group = raw->group ? GROUP_STRICTLY : GROUP_NONE;
    if (is_text && (raw->full || request->view.all_frames))
        request->print = print_full_text;
    return true;
}

static bool suits_output(const struct report_request *request)
{
    bool binary = request->print == print_pprof_holders || request->print == print_pprof_waiters;
    return !binary || !isatty(STDOUT_FILENO) ||
           refuse("a pprof profile is binary; send it to a file");
}

static bool choose(struct report_request *request, const struct raw_options *raw, int files)
{
    return choose_format(request, raw->format ?: formats[0].name) &&
           choose_sort(&request->view, raw->sort ?: sort_keys[0].name) &&
           choose_limit(request, raw->limit) &&
           (!raw->since || parse_whole("--since", raw->since, &request->selection.since_unix_ns)) &&
           (!(raw->from || raw->to) || choose_span(&request->view.span, raw)) &&
           (!raw->watch || choose_watch(request, raw)) && suits_output(request) &&
           (!raw->blame || choose_blame(request, raw->blame)) &&
           (!raw->diff || choose_diff(request, files)) &&
           (!raw->debug_dir || symbols_search_in(raw->debug_dir)) &&
           (files > 0 || refuse("no file to read")) && choose_detail(request, raw);
}

static void note_option(int option, struct raw_options *raw, struct view *view)
{
    if (option == FORMAT)
        raw->format = optarg;
    else if (option == SORT)
        raw->sort = optarg;
    else if (option == LIMIT)
        raw->limit = optarg;
    else if (option == FILTER)
        view->filter = optarg;
    else if (option == GROUP || option == NO_GROUP) {
        raw->group = option == GROUP;
        raw->no_group = option == NO_GROUP;
    } else if (option == FULL)
        raw->full = true;
    else if (option == ALL_FRAMES)
        view->all_frames = true;
    else if (option == BLAME)
        raw->blame = optarg;
    else if (option == DEBUG_DIR)
        raw->debug_dir = optarg;
    else if (option == SINCE)
        raw->since = optarg;
    else if (option == FROM)
        raw->from = optarg;
    else if (option == TO)
        raw->to = optarg;
    else if (option == FOR)
        raw->watch = optarg;
    else
        raw->diff = true;
}

int request_parse(int argc, char **argv, struct report_request *request)
{
    static const struct option options[] = {
        {"format", required_argument, NULL, FORMAT},
        {"sort", required_argument, NULL, SORT},
        {"limit", required_argument, NULL, LIMIT},
        {"filter", required_argument, NULL, FILTER},
        {"group", no_argument, NULL, GROUP},
        {"no-group", no_argument, NULL, NO_GROUP},
        {"full", no_argument, NULL, FULL},
        {"all-frames", no_argument, NULL, ALL_FRAMES},
        {"blame", required_argument, NULL, BLAME},
        {"debug-dir", required_argument, NULL, DEBUG_DIR},
        {"diff", no_argument, NULL, DIFF},
        {"since", required_argument, NULL, SINCE},
        {"from", required_argument, NULL, FROM},
        {"to", required_argument, NULL, TO},
        {"for", required_argument, NULL, FOR},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    struct raw_options raw = {0};
    *request = (struct report_request){0};
    for (int option; (option = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (option == 'h')
            return print_help();
        if (option < FORMAT)
            return option_error(option, argv);
        note_option(option, &raw, &request->view);
    }
    if (!choose(request, &raw, argc - optind))
        return EXIT_USAGE;
    request->paths = argv + optind;
    return EXIT_SUCCESS;
}
