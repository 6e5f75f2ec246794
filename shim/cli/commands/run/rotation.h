/* Notices that the report file is renamed, removed or emptied during a run, as logrotate does, and
 * finds the lines that went with it. */
#pragma once

#include "shim/cli/model/model.h"
#include "shim/cli/read/bookmark.h"

/* An all-zero struct watches nothing. */
struct rotation {
    const char *path;
    int fd;     /* the first file that was seen under that name, or -1 */
    int events; /* an inotify descriptor for the file's folder, or -1 */
    uint64_t began_unix_ns;
    struct bookmark start, latest;
    bool rotated;
};

/* The file need not exist yet. `path` must outlive `rotation`. */
void rotation_begin(struct rotation *rotation, const char *path);

/* Call it periodically, because a file that was emptied may grow again. */
void rotation_check(struct rotation *rotation);

/* If the file was rotated, prints a warning, and adds this run's processes from the older
 * copies. */
void rotation_collect(struct rotation *rotation, struct report *report);

void rotation_clear(struct rotation *rotation);
