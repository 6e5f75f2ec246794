#include "shim/cli/read/load.h"

#include "shim/cli/read/bookmark.h"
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
    struct follower *follower; /* or NULL */
    bool partial;
};

bool is_unwritten(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return errno == ENOENT;
    return S_ISREG(status.st_mode) && status.st_size == 0;
}

static enum capture capture(struct loader *loader, const char *path)
{
    enum capture result = live_capture(&loader->snapshots, path, 0,
                                       loader->follower ? &loader->follower->captured : NULL);
    loader->partial |= result == UNREADABLE;
    return result;
}

static bool load_live(struct loader *loader, const char *path)
{
    enum capture result = capture(loader, path);
    if (result == VANISHED)
        say("%s: %s; if its process has exited, read %.*s", path, strerror(ENOENT),
            (int)live_name_stem(path), path);
    return result != VANISHED;
}

/* A process may be in the middle of appending during a reading, so each reading resumes from the
 * file's end two readings ago. Lines that are met twice belong to processes that have ended, and
 * are skipped without being parsed. */
struct progress {
    struct bookmark read, latest;
};

static bool read_appended(struct loader *loader, const char *path, const struct vector *snapshots)
{
    void **slot = map_slot(&loader->follower->by_path, path, strlen(path));
    if (!*slot)
        vector_push(&loader->follower->progress, *slot = allocate(1, sizeof(struct progress)));
    struct progress *progress = *slot;
    struct bookmark end = bookmark_end(path);
    off_t start = bookmark_resume(&progress->read, path);
    if (start >= 0 && !report_read(loader->report, path, start, snapshots))
        return false;
    *progress = (struct progress){.read = progress->latest, .latest = end};
    return true;
}

static bool load_path(struct loader *loader, const char *path)
{
    if (strcmp(path, "-") == 0)
        return report_read(loader->report, path, 0, NULL);
    if (is_live_file(path))
        return load_live(loader, path);
    const struct vector *live = find_live_files(&loader->finder, path);
    size_t first = loader->snapshots.count;
    for (size_t i = 0; i < live->count; i++)
        capture(loader, live->items[i]);
    if (live->count > 0 && is_unwritten(path))
        return true;
    struct vector own = {.count = loader->snapshots.count - first};
    own.items = own.count ? loader->snapshots.items + first : NULL;
    return loader->follower ? read_appended(loader, path, &own)
                            : report_read(loader->report, path, 0, &own);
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

static enum load_result load(struct loader *loader, char *const *paths)
{
    bool good = true;
    for (; *paths; paths++)
        good &= is_pattern(*paths) ? load_pattern(loader, *paths) : load_path(loader, *paths);
    live_finder_clear(&loader->finder);
    loader->partial |= !live_read(loader->report, &loader->snapshots);
    size_t known =
        loader->report->processes.count + (loader->follower ? loader->follower->ended.count : 0);
    if (!good || (loader->partial && known == 0))
        return LOAD_FAILED;
    loader->report->lacks_lines |= loader->partial;
    return loader->partial ? LOAD_PARTIAL : LOAD_WHOLE;
}

enum load_result report_load(struct report *report, char *const *paths)
{
    struct loader loader = {.report = report};
    enum load_result result = load(&loader, paths);
    vector_clear(&loader.snapshots, snapshot_free);
    return result;
}

static void note_ended(struct map *ended, const struct report *report)
{
    for (size_t i = 0; i < report->processes.count; i++) {
        const struct process *process = report->processes.items[i];
        if (!process_is_running(process))
            *map_slot_freeing(ended, process_key(process->run, process->pid)) = ended;
    }
}

enum load_result report_follow(struct follower *follower, struct report *report,
                               struct report *running, char *const *paths)
{
    struct loader loader = {.report = report, .follower = follower};
    report->selection.ended = running->selection.ended = &follower->ended;
    enum load_result result = load(&loader, paths);
    if (result == LOAD_FAILED) {
        map_clear(&follower->captured);
    } else {
        note_ended(&follower->ended, report);
        live_read(running, &loader.snapshots);
    }
    vector_clear(&loader.snapshots, snapshot_free);
    return result;
}

void follower_clear(struct follower *follower)
{
    map_clear(&follower->ended);
    map_clear(&follower->captured);
    map_clear(&follower->by_path);
    vector_clear(&follower->progress, free);
}
