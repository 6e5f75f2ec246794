/* A live file, from which a process's figures can be read while it runs and after it is killed.
 *
 * The file is sparse, and made of blocks (entries.h). The first holds the header. Each of the
 * others is a copy of one block of one process's entries, and its label says which. A block with no
 * label is not in use. If one of a process's blocks is missing, a reader treats it as empty.
 *
 * FILE.PID.RUN.live holds one process. It starts small, and the process reopens it by name to grow
 * it. FILE.spare has a fixed size, and holds any process that could not create or grow a file of
 * its own. FILE.user-UID.spare is used instead if FILE.spare belongs to another user or has another
 * version, so processes of two versions never write to one file. Every process that may still write
 * to a live file holds a shared flock on it.
 *
 * In version 2, every file had its full length from the start, no block was used twice, and the
 * header ended after `freed`. */
#pragma once

#include "shim/format/entries.h"

#define LIVE_MAGIC "LSHMLIVE"
#define LIVE_SUFFIX ".live"
#define SPARE_SUFFIX ".spare"
#define USER_INFIX ".user-"
#define DRAFT_SUFFIX ".new" /* after LIVE_SUFFIX, while the file is being made */

enum { LIVE_VERSION = 3, SPARE_BLOCKS = 512 };

struct live_header {
    char magic[8];
    uint32_t version;
    uint32_t capacity;      /* the most blocks that may follow this one */
    _Atomic uint32_t taken; /* the most blocks ever in use; the file is at least this long */
    _Atomic uint32_t freed; /* version 2 only: how many of those were freed as sparse holes */
    _Atomic uint32_t moved; /* nonzero once the process has copied its blocks to the spare file */
    /* A process claims a block of the spare file by setting its byte. Whoever frees the block fills
     * it with zeros before clearing the byte. */
    _Atomic uint8_t claimed[SPARE_BLOCKS];
};

struct block_label {
    _Atomic uint64_t run; /* written last; never zero */
    uint32_t pid, index;
};

/* Returns the free space to leave on a disk of `size` bytes. Below that, no live file is created or
 * grown. */
static inline uint64_t live_min_free_bytes(uint64_t size)
{
    const uint64_t lowest = 8 << 20, highest = 256 << 20, share = size / 8;
    return share < lowest ? lowest : share > highest ? highest : share;
}
