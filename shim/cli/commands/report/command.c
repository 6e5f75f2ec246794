/* `lockshim report`: reads report files, and prints them in one of the formats. */
#include "shim/cli/analyze/diff.h"
#include "shim/cli/analyze/span.h"
#include "shim/cli/analyze/wrappers.h"
#include "shim/cli/commands/commands.h"
#include "shim/cli/commands/report/interval.h"
#include "shim/cli/commands/report/request.h"
#include "shim/cli/formats/notes.h"
#include "shim/cli/support/message.h"
#include "shim/cli/symbols/symbols.h"

#include <inttypes.h>
#include <stdlib.h>

static enum load_result load(struct report *report, char *const *paths, const struct view *view)
{
    enum load_result result = report_load(report, paths);
    if (result == LOAD_FAILED)
        return result;
    if (report->processes.count + report->excluded.count == 0) {
        say("%s: no report yet: no process has exited or waited for a lock", paths[0]);
        return LOAD_FAILED;
    }
    if (report->processes.count == 0) {
        say("none of the %zu processes read started at %" PRIu64 " (--since) or later",
            report->excluded.count, report->selection.since_unix_ns);
        return LOAD_FAILED;
    }
    if (view->span.to_ns && !span_check(report, view->span))
        return LOAD_FAILED;
    view_apply(view, report, symbols_resolve);
    return result;
}

static int print_files(const struct report_request *request)
{
    struct report report = {.selection = request->selection};
    enum load_result result =
        request->watch_ns
            ? report_load_over(&report, request->paths, request->watch_ns, &request->view)
            : load(&report, request->paths, &request->view);
    if (result != LOAD_FAILED)
        request->print(stdout, &report);
    if (result != LOAD_FAILED && !request->reports_caveats)
        say_caveats(&report);
    report_clear(&report);
    return result == LOAD_WHOLE ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int print_comparison(const struct report_request *request)
{
    struct report old = {.selection = request->selection}, new = old;
    const struct view all = {.span = request->view.span};
    enum load_result before = load(&old, (char *[]){request->paths[OLD], NULL}, &all);
    enum load_result after = load(&new, (char *[]){request->paths[NEW], NULL}, &all);
    if (before != LOAD_FAILED && after != LOAD_FAILED) {
        wrappers_share(&old, &new);
        struct diff diff = diff_make(&old, &new, &request->view);
        request->print_diff(stdout, &diff);
        diff_clear(&diff);
    }
    report_clear(&old);
    report_clear(&new);
    return before == LOAD_WHOLE && after == LOAD_WHOLE ? EXIT_SUCCESS : EXIT_FAILURE;
}

int report_command(int argc, char **argv)
{
    struct report_request request;
    int status = request_parse(argc, argv, &request);
    if (!request.paths)
        return status;
    return request.print_diff ? print_comparison(&request) : print_files(&request);
}
