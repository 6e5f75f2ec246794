/* lockshim run */
#include "shim/cli/commands.h"
#include "shim/cli/formats/formats.h"
#include "shim/cli/report/view.h"
#include "shim/cli/run/child.h"
#include "shim/cli/run/flags.h"
#include "shim/cli/run/preload.h"
#include "shim/cli/run/program.h"
#include "shim/cli/run/recording.h"
#include "shim/cli/run/run.h"
#include "shim/cli/run/scratch.h"
#include "shim/cli/support/message.h"

#include <string.h>

static void explain_absence(const char *program, struct ending ending)
{
    if (ending.signal)
        say("no report: %s was ended by a signal (%s) before any thread had to wait", program,
            strsignal(ending.signal));
    else
        say("no report: %s wrote none, as when it ends by _exit before any thread has to wait",
            program);
}

static struct ending run_recorded(char **program, struct recording *recording, bool preloaded)
{
    struct report report = {0};
    struct ending ending = child_run(program);
    recording_collect(recording, &report);
    scratch_remove();
    child_release_signals();

    if (report.processes.count > 0) {
        view_apply(&(struct view){.limit = TEXT_LIMIT}, &report);
        print_text(stderr, &report);
        recording_suggest(recording);
    } else if (ending.started && preloaded && !recording_is_elsewhere(recording)) {
        explain_absence(program[0], ending);
    }
    report_clear(&report);
    return ending;
}

static struct ending run(const struct request *request)
{
    struct recording recording = {0};
    if (!preload_library() ||
        (request->record && !recording_begin(&recording, request->options.report)))
        return (struct ending){.exit_status = EXIT_RUN_FAILED};

    bool preloaded = program_check(request->program[0]);
    if (!request->record)
        return child_run(request->program);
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
    return child_imitate(ending);
}
