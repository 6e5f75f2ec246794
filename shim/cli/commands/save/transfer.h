/* Moves the processes that have ended from live files into a report file.
 *
 * Their lines are appended and synced before their live files are removed, and a process that is
 * already in the report is not appended again. An interruption therefore neither loses nor
 * duplicates a process. */
#pragma once

#include "shim/cli/commands/save/target.h"

/* The process that `lockshim run` started. Each exec starts a new run under the same pid. */
struct own_child {
    uint32_t pid;       /* 0 for none */
    bool defer;         /* do not transfer its ended runs yet; only note them below */
    bool found;         /* an ended run was deferred */
    uint64_t latest;    /* the wall-clock start time of the latest deferred run */
    uint64_t reaped_ns; /* when it was reaped, on the monotonic clock; or 0 */
};

struct transfer {
    enum target_lock lock;
    bool quiet;       /* print no errors */
    bool durable;     /* sync the report before removing live files */
    bool keep_owner;  /* a new report belongs to whoever owns the live file */
    bool last;        /* this is the last transfer, so remove an unused spare file */
    bool untrusted;   /* the live files are another user's */
    bool descendants; /* the writers are our descendants, so we can see the running ones */
    struct own_child child;

    /* Added up over all calls. */
    size_t transferred, running; /* processes */
    size_t spares, failures;
};

enum transfer_result {
    TRANSFER_DONE,
    TRANSFER_PARTIAL,   /* a live file could not be read or removed */
    TRANSFER_UNWRITTEN, /* the report could not be locked or written */
};

/* Transfers the live files at `paths`, and closes `target`. It does not open or create `target` if
 * there is nothing to add. */
enum transfer_result transfer_files(struct transfer *transfer, struct target *target,
                                    const struct vector *paths);

/* Removes the draft files whose process was killed while it created them. They hold no figures. */
void transfer_remove_drafts(const struct vector *paths);
