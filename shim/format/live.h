/* A live file, from which a process's figures can be read while it runs and after it is killed.
 *
 * It is sparse, and made of blocks (entries.h). The first holds the header. Each of the others is a
 * copy of one block of one process's entries, and says which in its label. A block with no label is
 * not in use, and one that is missing from a process's run is all gaps.
 *
 * FILE.PID.RUN.live holds one process. FILE.spare holds any that could not make a file of their
 * own, and FILE.user-UID.spare does so where that is another user's. Whoever may still write to a
 * live file holds a shared flock on it. */
#pragma once

#include "shim/format/entries.h"

#define LIVE_MAGIC "LSHMLIVE"
#define LIVE_SUFFIX ".live"
#define SPARE_SUFFIX ".spare"
#define USER_INFIX ".user-"
#define DRAFT_SUFFIX ".new" /* after LIVE_SUFFIX, while the file is being made */

enum { LIVE_VERSION = 2 };

struct live_header {
    char magic[8];
    uint32_t version;
    uint32_t capacity;      /* blocks after this one */
    _Atomic uint32_t taken; /* of those, in order; never more than `capacity` */
    _Atomic uint32_t freed; /* of those taken, how many have been reported and made holes again */
};

struct block_label {
    _Atomic uint64_t run; /* written last; never zero */
    uint32_t pid, index;
};

/* With less than this free on a disk of `size` bytes, no live file is made there, and none grows.
 */
static inline uint64_t live_floor(uint64_t size)
{
    const uint64_t lowest = 8 << 20, highest = 256 << 20, share = size / 8;
    return share < lowest ? lowest : share > highest ? highest : share;
}
