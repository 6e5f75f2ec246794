#include "shim/cli/read/load.h"

#include "shim/cli/read/find_live_files.h"
#include "shim/cli/read/live/capture.h"
#include "shim/cli/read/pattern.h"
#include "shim/cli/read/read.h"
#include "shim/cli/support/message.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct loader {
    struct report *report;
    struct live_finder finder;
    struct vector snapshots;
    bool partial;
};

/* As when its first process has yet to end. */
static bool is_unwritten(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return errno == ENOENT;
    return S_ISREG(status.st_mode) && status.st_size == 0;
}

static bool load_live(struct loader *loader, const char *path)
{
    enum capture result = live_capture(&loader->snapshots, path);
    loader->partial |= result == UNREADABLE;
    if (result == VANISHED)
        say("%s: %s; if its process has exited, read %.*s", path, strerror(ENOENT),
            (int)live_name_stem(path), path);
    return result != VANISHED;
}

static bool load_path(struct loader *loader, const char *path)
{
    if (strcmp(path, "-") == 0)
        return report_read(loader->report, path, 0);
    if (is_live_file(path))
        return load_live(loader, path);
    const struct vector *live = find_live_files(&loader->finder, path);
    for (size_t i = 0; i < live->count; i++)
        loader->partial |= live_capture(&loader->snapshots, live->items[i]) == UNREADABLE;
    return (live->count > 0 && is_unwritten(path)) || report_read(loader->report, path, 0);
}

static bool load_pattern(struct loader *loader, const char *pattern)
{
    struct vector paths = {0};
    pattern_expand(pattern, &paths);
    bool good = paths.count > 0;
    if (!good)
        say("%s: no file matches this pattern", pattern);
    for (size_t i = 0; i < paths.count; i++)
        good &= load_path(loader, paths.items[i]);
    vector_clear(&paths, free);
    return good;
}

enum load_result report_load(struct report *report, char *const *paths)
{
    struct loader loader = {.report = report};
    bool good = true;
    for (; *paths; paths++)
        good &= is_pattern(*paths) ? load_pattern(&loader, *paths) : load_path(&loader, *paths);
    live_finder_clear(&loader.finder);
    loader.partial |= !live_read(report, &loader.snapshots);
    if (!good || (loader.partial && report->processes.count == 0))
        return LOAD_FAILED;
    return loader.partial ? LOAD_PARTIAL : LOAD_WHOLE;
}
