/* `lockshim compare`: runs a program on each lock, and says whether one beats glibc's mutex. */
#include "shim/cli/commands/commands.h"
#include "shim/cli/commands/compare/exports.h"
#include "shim/cli/commands/compare/guard.h"
#include "shim/cli/commands/compare/print.h"
#include "shim/cli/commands/run/child.h"
#include "shim/cli/commands/run/program.h"
#include "shim/cli/commands/run/run.h"
#include "shim/cli/support/message.h"

#include <stdlib.h>

/* Returns true if every output was written and the comparison reached a conclusion. */
static bool publish(const struct comparison *comparison, struct exports *exports)
{
    struct results results = results_of(comparison);
    /* Write the files first. If stdout is a pipe that closes early, SIGPIPE will kill us. */
    bool written = exports_write(exports, &results);
    results_print_text(exports_use_stdout(exports) ? stderr : stdout, &results);
    fflush(stdout);
    bool good = written && results.complete;
    results_clear(&results);
    return good;
}

static struct ending conclude(const struct comparison *comparison, struct exports *exports)
{
    const struct candidate *baseline = comparison->baseline;
    if (comparison->prepare_failure)
        say("--prepare %s", comparison->prepare_failure);
    else if (baseline->reason)
        say("on plain glibc, %s %s", comparison->request->program[0], baseline->reason);
    else if (!baseline->values.count && comparison->signal)
        say("interrupted before anything was measured");
    bool good = (baseline->values.count || !comparison_is_stopped(comparison)) &&
                publish(comparison, exports);
    if (comparison->signal)
        return (struct ending){.exit_status = 128 + comparison->signal,
                               .signal = comparison->signal};
    return (struct ending){.exit_status = good ? EXIT_SUCCESS : EXIT_FAILURE};
}

static bool can_be_compared(const char *program)
{
    char *obstacle = program_obstacle(program);
    if (!obstacle)
        return true;
    say("%s: no lock can be tried on it", obstacle);
    free(obstacle);
    return false;
}

static struct ending compare(const struct compare_request *request, struct exports *exports)
{
    if (!can_be_compared(request->program[0]))
        return (struct ending){.exit_status = EXIT_FAILURE};
    struct environment environment = {.rwlock = request->rwlock};
    struct ending ending = {.exit_status = EXIT_RUN_FAILED};
    if (environment_prepare(&environment) && guard_begin()) {
        struct comparison comparison = comparison_run(request, &environment);
        guard_end();
        ending = conclude(&comparison, exports);
        comparison_clear(&comparison);
    }
    environment_clear(&environment);
    return ending;
}

int compare_command(int argc, char **argv)
{
    struct compare_request request;
    struct exports exports = {0};
    struct ending ending = {.exit_status = compare_request_parse(argc, argv, &request)};
    if (request.program)
        ending = exports_open(&exports, request.exports)
                     ? compare(&request, &exports)
                     : (struct ending){.exit_status = EXIT_USAGE};
    exports_close(&exports);
    compare_request_clear(&request);
    return child_exit_as(ending);
}
