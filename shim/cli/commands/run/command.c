/* `lockshim run`: runs a program with the library preloaded, and prints its report. */
#include "shim/cli/analyze/view.h"
#include "shim/cli/commands/commands.h"
#include "shim/cli/commands/run/child.h"
#include "shim/cli/commands/run/flags.h"
#include "shim/cli/commands/run/missing_report.h"
#include "shim/cli/commands/run/preload.h"
#include "shim/cli/commands/run/program.h"
#include "shim/cli/commands/run/recording.h"
#include "shim/cli/commands/run/run.h"
#include "shim/cli/commands/run/scratch.h"
#include "shim/cli/formats/formats.h"
#include "shim/cli/support/message.h"
#include "shim/cli/symbols/symbols.h"

#include <stdlib.h>

static struct ending run_recorded(char **program, struct recording *recording, bool preloaded)
{
    struct report report = {0};
    struct child child = child_start(program);
    recording_follow(recording, child.pid);
    struct ending ending = child_wait(child);
    recording_collect(recording, &report);
    char *cause = report.processes.count == 0 && ending.started && preloaded
                      ? missing_report_cause(recording, program[0], ending)
                      : NULL;
    scratch_remove();
    child_release_signals();

    if (report.processes.count > 0) {
        recording_save_names(recording, &report);
        view_apply(&(struct view){.limit = TEXT_LIMIT, .group = GROUP_FOR_READING}, &report,
                   symbols_resolve);
        print_text(stderr, &report);
        recording_suggest(recording, &report);
    } else if (cause) {
        say("no report: %s", cause);
    }
    free(cause);
    report_clear(&report);
    return ending;
}

static struct ending run(const struct request *request)
{
    struct recording recording = {0};
    if (!preload_library() ||
        (request->record &&
         !recording_begin(&recording, request->options.report, request->program[0])))
        return (struct ending){.exit_status = EXIT_RUN_FAILED};

    bool preloaded = program_check(request->program[0]);
    if (!request->record)
        return child_wait(child_start(request->program));
    struct ending ending = run_recorded(request->program, &recording, preloaded);
    recording_clear(&recording);
    return ending;
}

int run_command(int argc, char **argv)
{
    struct request request;
    int status = flags_parse(argc, argv, &request);
    if (!request.program)
        return status;
    struct ending ending = run(&request);
    scratch_remove();
    return child_exit_as(ending);
}
