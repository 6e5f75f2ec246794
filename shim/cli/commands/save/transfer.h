/* Moves the processes that have ended from live files into a report file.
 *
 * Their lines are appended and synced before their live files are removed, and a process that is
 * already in the report is not appended again. An interruption therefore neither loses nor
 * duplicates a process. */
#pragma once

#include "shim/cli/commands/save/target.h"

/* The process that `lockshim run` started. Each exec gives it another run. */
struct own_child {
    uint32_t pid;       /* 0 for none */
    bool put_off;       /* its runs are only noted in the next two fields, for now */
    bool found;         /* one has ended */
    uint64_t latest;    /* the start of the latest of those, by the wall clock */
    uint64_t reaped_ns; /* on the monotonic clock, or 0 */
};

struct transfer {
    enum target_lock lock;
    bool quiet;       /* it does not say what goes wrong */
    bool durable;     /* the report is worth syncing */
    bool keep_owner;  /* a new report belongs to whoever owns the live file */
    bool last;        /* a spare that nobody needs is removed */
    bool untrusted;   /* the live files are another user's */
    bool descendants; /* the writers are ours, so we can see those that run */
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

/* Closes `target`, and leaves it alone if there is nothing to add. */
enum transfer_result transfer_files(struct transfer *transfer, struct target *target,
                                    const struct vector *paths);

/* Removes the draft files whose process was killed while it created them. They hold no figures. */
void transfer_remove_drafts(const struct vector *paths);
