#include "shim/cli/read/live/capture.h"

#include "shim/cli/read/live/lines.h"
#include "shim/cli/read/read.h"
#include "shim/cli/support/message.h"

#include <fcntl.h>
#include <stdlib.h>

struct snapshot {
    char *path, *lines;
};

/* One damaged process hides no other. Returns the first problem. */
static const char *capture_processes(struct vector *snapshots, const char *path,
                                     const struct live_file *file)
{
    const char *problem = NULL;
    for (size_t i = 0; i < file->processes.count; i++) {
        struct live_lines lines = live_lines(file, file->processes.items[i], 0);
        problem = problem ?: lines.problem;
        if (!lines.text)
            continue;
        struct snapshot *snapshot = allocate(1, sizeof *snapshot);
        *snapshot = (struct snapshot){copy_string(path), lines.text};
        vector_push(snapshots, snapshot);
    }
    return problem;
}

enum capture live_capture(struct vector *snapshots, const char *path)
{
    return live_capture_with(snapshots, path, 0);
}

enum capture live_capture_with(struct vector *snapshots, const char *path, int flags)
{
    struct live_file file;
    size_t before = snapshots->count;
    const char *problem = live_open(&file, path, O_RDONLY | flags);
    problem = problem ?: capture_processes(snapshots, path, &file);
    bool vanished = problem && live_is_removed(&file, path);
    live_close(&file);
    if (!problem || vanished)
        return vanished ? VANISHED : CAPTURED;
    say("%s: cannot read %sthis live file: %s", path, snapshots->count > before ? "all of " : "",
        problem);
    return UNREADABLE;
}

bool live_read(struct report *report, struct vector *snapshots)
{
    bool good = true;
    for (size_t i = 0; i < snapshots->count; i++) {
        struct snapshot *snapshot = snapshots->items[i];
        good &= report_read_unseen(report, snapshot->path, snapshot->lines);
        free(snapshot->path);
        free(snapshot->lines);
    }
    vector_clear(snapshots, free);
    return good;
}
