#include "shim/cli/model/missing_debug.h"

#include "shim/cli/model/detail.h"
#include "shim/cli/model/names.h"

#include <stdlib.h>
#include <string.h>

enum { NAMED_MAX = 3 };

struct lacking {
    struct map seen;
    char *list;
};

static void consider(struct lacking *lacking, const struct address *address)
{
    if (!address || !address->module || !address->module->lacks_debug ||
        detail_of(address) == DEBUG_INFORMATION)
        return;
    const char *name = basename(address->module->path);
    size_t before = lacking->seen.count;
    map_slot(&lacking->seen, name, strlen(name));
    if (lacking->seen.count == before || before > NAMED_MAX)
        return;
    char *list = lacking->list;
    lacking->list = !list                ? copy_string(name)
                    : before < NAMED_MAX ? formatted("%s, %s", list, name)
                                         : formatted("%s and others", list);
    free(list);
}

char *note_missing_debug(const struct report *report)
{
    struct lacking lacking = {0};
    for (size_t i = 0; i < report->mutexes.count; i++) {
        const struct mutex *mutex = report->mutexes.items[i];
        consider(&lacking, mutex->variable);
        consider(&lacking, name_call_site_frame(mutex));
    }
    const char *servers = getenv("DEBUGINFOD_URLS");
    char *note =
        lacking.list
            ? formatted("No debug information was found for %s%s. For source lines, build "
                        "with -g%s.",
                        lacking.list, servers && *servers ? ", even through debuginfod" : "",
                        servers && *servers ? " or install the debug package"
                                            : ", install the debug package, or set DEBUGINFOD_URLS")
            : NULL;
    map_clear(&lacking.seen);
    free(lacking.list);
    return note;
}
