/* lockshim report */
#include "shim/cli/commands.h"
#include "shim/cli/report/load.h"
#include "shim/cli/report/request.h"
#include "shim/cli/report/wrappers.h"
#include "shim/cli/support/message.h"

#include <inttypes.h>
#include <stdlib.h>

static enum load_result load(struct report *report, const struct report_request *request,
                             char *const *paths, const struct view *view)
{
    report->selection = request->selection;
    enum load_result result = report_load(report, paths, view);
    if (result == LOAD_FAILED || report->processes.count > 0)
        return result;
    if (report->passed_over.count == 0) {
        say("%s: no report yet: no process has exited, or has had to wait", paths[0]);
        return LOAD_FAILED;
    }
    say("none of the %zu processes read started at %" PRIu64 " or later, as --since asks",
        report->passed_over.count, request->selection.since_unix_ns);
    return LOAD_FAILED;
}

static int print_files(const struct report_request *request)
{
    struct report report = {0};
    enum load_result result = load(&report, request, request->paths, &request->view);
    if (result != LOAD_FAILED)
        request->print(stdout, &report);
    report_clear(&report);
    return result == LOAD_WHOLE ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int print_comparison(const struct report_request *request)
{
    struct report old = {0}, new = {0};
    const struct view all = {0};
    enum load_result before = load(&old, request, (char *[]){request->paths[OLD], NULL}, &all);
    enum load_result after = load(&new, request, (char *[]){request->paths[NEW], NULL}, &all);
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
