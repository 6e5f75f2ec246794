#include "tests/cli/format/files.h"

#include "tests/support/scratch.h"

#include <criterion/criterion.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

struct plant plant;

static uint64_t a_second_ago(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)(now.tv_sec - 1) * 1000000000 + now.tv_nsec;
}

struct process_entry *plant_recent(uint32_t pid, uint64_t run)
{
    struct process_entry *process = plant_process(&plant, pid, run);
    process->started = a_second_ago(CLOCK_MONOTONIC);
    process->started_unix_ns = a_second_ago(CLOCK_REALTIME);
    process->seen = process->started + 8000;
    plant_everything(&plant)->since = process->started + 2000;
    return process;
}

void file_patch(int fd, off_t offset, const void *bytes, size_t size)
{
    cr_assert_eq(pwrite(fd, bytes, size, offset), (ssize_t)size);
}

int file_create(const char *name, uint32_t capacity)
{
    int fd = open(scratch_path(name), O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    struct live_header header = {.version = LIVE_VERSION, .capacity = capacity};
    memcpy(header.magic, LIVE_MAGIC, sizeof header.magic);
    file_patch(fd, 0, &header, sizeof header);
    cr_assert_eq(ftruncate(fd, strstr(name, SPARE_SUFFIX) ? ((off_t)capacity + 1) * BLOCK : BLOCK),
                 0);
    return fd;
}

struct live_header file_header(int fd)
{
    struct live_header header;
    cr_assert_eq(pread(fd, &header, sizeof header, 0), sizeof header);
    return header;
}

off_t file_add_block(int fd, uint32_t index)
{
    struct live_header header = file_header(fd);
    off_t offset = (off_t)++header.taken * BLOCK;
    if (lseek(fd, 0, SEEK_END) < offset + BLOCK)
        cr_assert_eq(ftruncate(fd, offset + BLOCK), 0);
    if (header.version > 2 && header.taken <= SPARE_BLOCKS)
        header.claimed[header.taken - 1] = 1;
    size_t used = (size_t)(plant.used - index * BLOCK_UNITS) * UNIT;
    file_patch(fd, offset, plant.bytes + index * BLOCK, used < BLOCK ? used : BLOCK);
    file_patch(fd, 0, &header, sizeof header);
    return offset;
}

int file_plant(const char *name, uint32_t pid, uint64_t run)
{
    int fd = file_create(name, MAX_BLOCKS);
    plant_recent(pid, run);
    file_add_block(fd, 0);
    return fd;
}

int file_plant_spare_2(const char *name, uint64_t run)
{
    enum { VERSION_2_CAPACITY = 16383 };
    int fd = file_create(name, VERSION_2_CAPACITY);
    file_patch(fd, offsetof(struct live_header, version), &(uint32_t){2}, 4);
    plant_recent(GONE, run);
    file_add_block(fd, 0);
    flock(fd, LOCK_SH);
    return fd;
}
