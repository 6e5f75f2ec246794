/* Notices that the report file is renamed, removed or emptied during a run, as logrotate does, and
 * finds the lines that went with it. */
#pragma once

#include "shim/cli/model/model.h"
#include "shim/cli/read/bookmark.h"

/* All-zero watches nothing. */
struct rotation {
    const char *path;
    int fd;     /* the first file that was seen under that name, or -1 */
    int events; /* from inotify, about its folder; or -1 */
    uint64_t began_unix_ns;
    struct bookmark start, latest;
    bool rotated;
};

/* The file need not exist yet. `path` must outlive `rotation`. */
void rotation_begin(struct rotation *rotation, const char *path);

/* Call it now and then, since a file that is emptied may grow again. */
void rotation_check(struct rotation *rotation);

/* If the file was rotated, says so, and adds what can be found of this run's other processes. */
void rotation_collect(struct rotation *rotation, struct report *report);

void rotation_clear(struct rotation *rotation);
