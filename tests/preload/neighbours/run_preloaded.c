#include "tests/preload/neighbours/run_preloaded.h"

#include <string.h>
#include <unistd.h>

struct setting setting_at(int index)
{
    const char *lock = LIST("hybrid", "glibc", "mcs")[index / 2];
    return index % 2 ? setting_with_report(lock) : setting_for(lock);
}

long long acquisitions_reported(void)
{
    json_t *processes = json_object_get(report_merged(), "processes");
    cr_assert(json_array_size(processes) > 0);
    long long sum = 0;
    for (size_t i = 0; i < json_array_size(processes); i++)
        sum += number_field(json_array_get(processes, i), "acquired");
    return sum;
}

const char *run_with_preloads(struct setting setting, const char *preload, const char *const *argv)
{
    unlink(scratch_path(REPORT));
    struct outcome outcome = process_run((struct launch){
        .argv = argv,
        .env = LIST(text_format("LD_PRELOAD=%s", preload), "LOCKSHIM_VERBOSE=1",
                    text_format("LOCKSHIM_LOCK=%s", setting.lock),
                    text_format("LOCKSHIM_REPORT=%s", setting.report ? scratch_path(REPORT) : "")),
    });
    const char *confirmation = text_format("lockshim: lock=%s ", setting.lock), *others = "";
    cr_assert(outcome.exit_code == 0 && strstr(outcome.err, confirmation), "%s under %s: %s",
              argv[0], setting_describe(setting), outcome_describe(outcome));
    if (setting.report)
        acquisitions_reported();
    char *rest = text_format("%s", outcome.err);
    for (char *line; (line = strtok_r(rest, "\n", &rest));)
        if (!text_starts(line, confirmation))
            others = text_format("%s%s\n", others, line);
    return others;
}
