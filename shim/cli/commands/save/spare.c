#include "shim/cli/commands/save/spare.h"

#include "shim/format/live.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

/* Keeps two saves from freeing the same block. A process could allocate the block after the first
 * save freed it, and the second would then free it while it is in use. */
static bool lock_block(int fd, const struct live_block *block, short type)
{
    struct flock range = {.l_type = type, .l_start = block->offset, .l_len = BLOCK};
    return fcntl(fd, F_OFD_SETLK, &range) == 0 || (errno != EAGAIN && errno != EACCES);
}

static bool fill_with_zeros(int fd, const struct live_block *block)
{
    static char zeros[BLOCK];
    if (fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, block->offset, BLOCK) == 0)
        return true;
    errno = ENOSPC; /* for a short write */
    return pwrite(fd, zeros, BLOCK, block->offset) == BLOCK;
}

static bool clear_claim(const struct live_file *file, const struct live_block *block)
{
    off_t number = block->offset / BLOCK - 1;
    return file->version < 3 || number >= SPARE_BLOCKS ||
           pwrite(file->fd, "", 1, (off_t)offsetof(struct live_header, claimed) + number) == 1;
}

/* Updates the count of freed blocks. Processes that write version 2 use it to decide when to remove
 * their spare file. */
static void count_freed(int fd, uint32_t count)
{
    struct live_header *header =
        mmap(NULL, sizeof *header, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (header == MAP_FAILED)
        return;
    madvise(header, sizeof *header, MADV_RANDOM);
    atomic_fetch_add(&header->freed, count);
    munmap(header, sizeof *header);
}

int spare_free(const struct live_file *file, const struct live_process *process, bool trusted)
{
    uint32_t freed = 0;
    int error = 0;
    for (size_t i = process->blocks.count; !error && i--;) {
        const struct live_block *block = process->blocks.items[i];
        if (!lock_block(file->fd, block, F_WRLCK))
            continue;
        if (live_block_is_of(file, block, process)) {
            error = fill_with_zeros(file->fd, block) && clear_claim(file, block) ? 0 : errno;
            freed += !error;
        }
        lock_block(file->fd, block, F_UNLCK);
    }
    if (freed && trusted && file->version == 2)
        count_freed(file->fd, freed);
    return error;
}

/* The blocks' labels decide whether the file is empty. Their claims cannot, because a block stays
 * claimed for ever if a process dies while it allocates that block. */
void spare_remove(const struct live_file *file, const char *path)
{
    if (flock(file->fd, LOCK_EX | LOCK_NB) != 0)
        return;
    if (!live_has_blocks(file) && !live_is_removed(file, path))
        unlink(path);
    flock(file->fd, LOCK_UN);
}
