#include "shim/cli/read/pattern.h"

#include "shim/cli/read/find_live_files.h"
#include "shim/cli/support/map.h"
#include "shim/format/live.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool is_pattern(const char *path)
{
    return (strstr(path, "%p") || strstr(path, "%e")) && access(path, F_OK) != 0;
}

char *pattern_to_glob(const char *pattern)
{
    static const char digits[] = "[0-9]*";
    char *result = allocate(strlen(pattern) + 1, strlen(digits)), *out = result;
    for (; *pattern; pattern++) {
        if (pattern[0] == '%' && pattern[1] && strchr("pe%", pattern[1])) {
            pattern++;
            out = stpcpy(out, *pattern == 'p' ? digits : *pattern == 'e' ? "*" : "%");
            continue;
        }
        if (strchr("*?[\\", *pattern))
            *out++ = '\\';
        *out++ = *pattern;
    }
    return result;
}

void pattern_expand(const char *pattern, struct vector *paths)
{
    /* Live files come first, so that no process is missed: it writes its report file before it
     * removes its live file. */
    static const char *const suffixes[] = {(".[0-9]*.*" LIVE_SUFFIX), SPARE_SUFFIX,
                                           (USER_INFIX "[0-9]*" SPARE_SUFFIX), ""};
    char *reports = pattern_to_glob(pattern);
    glob_t files = {0};
    for (size_t i = 0; i < LENGTH(suffixes); i++) {
        char *wanted = formatted("%s%s", reports, suffixes[i]);
        if (glob(wanted, i ? GLOB_APPEND : 0, NULL, &files) == GLOB_NOSPACE)
            out_of_memory();
        free(wanted);
    }

    struct map seen = {0};
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *path = files.gl_pathv[i];
        size_t length = live_name_stem(path) ?: strlen(path);
        void **slot = map_slot(&seen, path, length);
        if (!*slot)
            vector_push(paths, *slot = must(strndup(path, length)));
    }
    map_clear(&seen);
    globfree(&files);
    free(reports);
}
