#include "shim/cli/save/free.h"

#include "shim/format/live.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

/* Another save may have freed it since the file was listed. */
static bool is_still_its(int fd, const struct live_block *block, const struct live_process *process)
{
    struct block_label label = {0};
    return pread(fd, &label, sizeof label, block->offset) > 0 && label.run == process->run;
}

/* Where there can be no hole, it is enough that the label goes. */
static bool punch(int fd, const struct live_block *block)
{
    static const struct block_label blank;
    return fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, block->offset, BLOCK) == 0 ||
           pwrite(fd, &blank, sizeof blank, block->offset) == sizeof blank;
}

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
        if (!is_still_its(file->fd, block, process))
            continue;
        error = punch(file->fd, block) ? 0 : errno;
        freed += !error;
    }
    if (freed && trusted)
        count_freed(file->fd, freed);
    return error;
}

/* By the labels, since `freed` falls short for good if a process dies as it takes a block. */
void spare_remove(const struct live_file *file, const char *path)
{
    if (flock(file->fd, LOCK_EX | LOCK_NB) != 0)
        return;
    if (!live_has_blocks(file) && !live_is_removed(file, path))
        unlink(path);
    flock(file->fd, LOCK_UN);
}
