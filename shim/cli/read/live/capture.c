#include "shim/cli/read/live/capture.h"

#include "shim/cli/read/live/lines.h"
#include "shim/cli/read/read.h"
#include "shim/cli/support/message.h"

#include <fcntl.h>
#include <stdlib.h>

/* Continues past a damaged process, and returns the first problem. */
static const char *capture_processes(struct vector *snapshots, const char *path,
                                     const struct live_file *file, struct map *finished)
{
    const char *problem = NULL;
    for (size_t i = 0; i < file->processes.count; i++) {
        const struct live_process *process = file->processes.items[i];
        uint64_t key[] = {process->pid, process->run};
        if (finished && map_get(finished, key, sizeof key))
            continue;
        struct live_lines lines = live_lines(file, process, 0);
        problem = problem ?: lines.problem;
        if (!lines.text)
            continue;
        if (finished && !process->running && file->version > 1)
            *map_slot(finished, key, sizeof key) = finished;
        struct snapshot *snapshot = allocate(1, sizeof *snapshot);
        *snapshot = (struct snapshot){copy_string(path), lines.text};
        vector_push(snapshots, snapshot);
    }
    return problem;
}

enum capture live_capture(struct vector *snapshots, const char *path, int flags,
                          struct map *finished)
{
    struct live_file file;
    size_t before = snapshots->count;
    const char *problem = live_open(&file, path, O_RDONLY | flags);
    problem = problem ?: capture_processes(snapshots, path, &file, finished);
    bool vanished = problem && live_is_removed(&file, path);
    live_close(&file);
    if (!problem || vanished)
        return vanished ? VANISHED : CAPTURED;
    say("%s: cannot read %sthis live file: %s", path, snapshots->count > before ? "all of " : "",
        problem);
    return UNREADABLE;
}

bool live_read(struct report *report, const struct vector *snapshots)
{
    bool good = true;
    for (size_t i = 0; i < snapshots->count; i++) {
        const struct snapshot *snapshot = snapshots->items[i];
        good &= report_read_unseen(report, snapshot->path, snapshot->lines);
    }
    return good;
}

void snapshot_free(void *item)
{
    struct snapshot *snapshot = item;
    free(snapshot->path);
    free(snapshot->lines);
    free(snapshot);
}
