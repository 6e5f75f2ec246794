/* The file is read, never mapped: a copy must stay as it was checked, and the file may shrink. */
#include "shim/cli/read/live/file.h"

#include "shim/cli/read/live/presence.h"
#include "shim/format/live.h"
#include "shim/format/v1/live.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The first byte from `offset` on that may not be in a hole, or `end`. */
static off_t next_data(int fd, off_t offset, off_t end)
{
    off_t data = lseek(fd, offset, SEEK_DATA);
    if (data < 0)
        return errno == ENXIO ? end : offset;
    return data < end ? data : end;
}

bool live_read_at(const struct live_file *file, void *buffer, size_t size, off_t offset)
{
    off_t end = offset + (off_t)size;
    for (off_t at = offset; at < end && (at = next_data(file->fd, at, end)) < end;) {
        size_t step = end - at < BLOCK ? end - at : BLOCK;
        ssize_t count = pread(file->fd, (char *)buffer + (at - offset), step, at);
        if (count == 0)
            break;
        if (count < 0 && errno != EINTR)
            return false;
        at += count > 0 ? count : 0;
    }
    return true;
}

static const char *check_size(off_t size, off_t least, off_t most)
{
    return size < least ? "it has been cut short" : size > most ? "it is too long" : NULL;
}

static const char *check_header(struct live_file *file)
{
    static const char blank[sizeof LIVE_MAGIC];
    struct live_header header = {0};
    if (!live_read_at(file, &header, sizeof header, 0))
        return strerror(errno);
    /* Get the size after reading the header, since a process lengthens its file before it counts a
     * new block in the header. */
    off_t size = lseek(file->fd, 0, SEEK_END);
    if (memcmp(header.magic, blank, sizeof header.magic) == 0 &&
        next_data(file->fd, BLOCK, size) == size && (file->spare || has_writer(file->fd)))
        return NULL;
    if (memcmp(header.magic, LIVE_MAGIC, sizeof header.magic) != 0)
        return "it is not a live file";
    if (header.version > LIVE_VERSION)
        return "a newer lockshim wrote it";
    file->version = header.version;
    if (header.version == 1)
        return check_size(size, V1_SIZE, V1_SIZE);
    if (size < (off_t)sizeof header)
        return "it has been cut short";
    if (!header.version || header.taken > header.capacity)
        return "its header is damaged";
    if (header.version > 2 && header.moved > !file->spare)
        return "its header is damaged";
    file->moved = header.version > 2 && header.moved;
    return check_size(size, ((off_t)header.taken + 1) * BLOCK,
                      ((off_t)header.capacity + 1) * BLOCK);
}

static struct live_process *add_process(struct live_file *file, uint64_t run, uint32_t pid)
{
    struct live_process *process = allocate(1, sizeof *process);
    *process = (struct live_process){.run = run, .pid = pid, .running = true};
    vector_push(&file->processes, process);
    return process;
}

static void add_block(struct live_file *file, const struct block_label *label, off_t offset)
{
    uint64_t key[] = {label->run, label->pid};
    void **slot = map_slot(&file->by_label, key, sizeof key);
    if (!*slot)
        *slot = add_process(file, label->run, label->pid);
    struct live_block *block = allocate(1, sizeof *block);
    *block = (struct live_block){label->index, offset};
    vector_push(&((struct live_process *)*slot)->blocks, block);
}

static void forget_blocks(struct live_file *file)
{
    for (size_t i = 0; i < file->processes.count; i++)
        vector_clear(&((struct live_process *)file->processes.items[i])->blocks, free);
}

static bool find_blocks(struct live_file *file)
{
    off_t size = lseek(file->fd, 0, SEEK_END);
    forget_blocks(file);
    for (off_t at = BLOCK; at < size && (at = next_data(file->fd, at, size)) < size; at += BLOCK) {
        at -= at % BLOCK;
        struct block_label label = {0};
        if (pread(file->fd, &label, sizeof label, at) < 0)
            return false;
        if (label.run)
            add_block(file, &label, at);
    }
    return true;
}

/* Processes share the spare file, so its flock shows only that one of them runs. Each is then
 * looked up by its pid. */
static void find_running(struct live_file *file)
{
    struct process_list processes = {0};
    file->has_writer = file->processes.count && has_writer(file->fd);
    for (size_t i = 0; i < file->processes.count; i++) {
        struct live_process *process = file->processes.items[i];
        process->running =
            file->has_writer && (!file->spare || process_list_has(&processes, process->pid));
    }
    process_list_clear(&processes);
}

/* The blocks are scanned twice, because a process may add blocks between the first scan and the
 * check that finds it has ended. A process that only the second scan finds counts as running. */
static const char *find_processes(struct live_file *file)
{
    if (file->version == 1) {
        add_process(file, 0, 0);
        find_running(file);
        return NULL;
    }
    if (!find_blocks(file))
        return strerror(errno);
    find_running(file);
    return find_blocks(file) ? NULL : strerror(errno);
}

bool is_spare_name(const char *path)
{
    const char *suffix = strrchr(path, '.');
    return suffix && strcmp(suffix, SPARE_SUFFIX) == 0;
}

const char *live_open(struct live_file *file, const char *path, int flags)
{
    *file = (struct live_file){.spare = is_spare_name(path)};
    /* Without O_NONBLOCK, a FIFO of that name would hang. */
    file->fd = open(path, flags | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    struct stat status;
    if (file->fd < 0 || fstat(file->fd, &status) != 0)
        return strerror(errno);
    if (!S_ISREG(status.st_mode))
        return "it is not a regular file";
    /* Reading ahead caches holes in large pages, for which a writer would then need disk space. */
    posix_fadvise(file->fd, 0, 0, POSIX_FADV_RANDOM);
    const char *problem = check_header(file);
    return problem || !file->version || file->moved ? problem : find_processes(file);
}

bool live_has_blocks(const struct live_file *file)
{
    struct live_file fresh = {.fd = dup(file->fd)};
    bool has = !find_blocks(&fresh) || fresh.fd < 0 || fresh.processes.count > 0;
    live_close(&fresh);
    return has;
}

bool live_block_is_of(const struct live_file *file, const struct live_block *block,
                      const struct live_process *process)
{
    struct block_label label = {0};
    return pread(file->fd, &label, sizeof label, block->offset) > 0 && label.run == process->run;
}

bool live_is_removed(const struct live_file *file, const char *path)
{
    struct stat opened, named;
    if (stat(path, &named) != 0)
        return errno == ENOENT;
    return fstat(file->fd, &opened) == 0 &&
           (opened.st_dev != named.st_dev || opened.st_ino != named.st_ino);
}

void live_close(struct live_file *file)
{
    if (file->fd >= 0)
        close(file->fd);
    forget_blocks(file);
    vector_clear(&file->processes, free);
    map_clear(&file->by_label);
}
