#include "shim/record/store/live_file.h"

#include "locks/platform/atomics.h"
#include "locks/platform/kernel.h"
#include "shim/record/store/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/futex.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>

enum { PAGE = 4096, SPARE_BLOCKS = 16383, OPEN_TRIES = 4 };

/* The kernel ors zero into a word of each page. That takes the fault which a store would take, but
 * gives an error in place of a signal. Unlike MADV_POPULATE_WRITE it works before Linux 5.14, and
 * sandboxes allow it. */
bool live_file_reserve(void *start, size_t size)
{
    static uint32_t nobody;
    for (uintptr_t at = (uintptr_t)start & -PAGE; at < (uintptr_t)start + size; at += PAGE)
        if (KERNEL(futex, &nobody, FUTEX_WAKE_OP_PRIVATE, 0, 0, at,
                   FUTEX_OP(FUTEX_OP_OR, 0, FUTEX_OP_CMP_EQ, 0)) < 0)
            return false;
    return true;
}

static bool is_below_floor(void)
{
    struct statfs disk = {0};
    if (KERNEL(statfs, path_of_folder(), &disk) != 0 || !disk.f_blocks)
        return false;
    uint64_t unit = (uint64_t)disk.f_bsize;
    return disk.f_bavail * unit < live_floor(disk.f_blocks * unit);
}

/* Processes that do this at once write the same bytes. */
static int write_header(long fd, uint32_t capacity)
{
    struct live_header header = {.version = LIVE_VERSION, .capacity = capacity};
    memcpy(header.magic, LIVE_MAGIC, sizeof header.magic);
    long result = KERNEL_QUIETLY(pwrite64, fd, &header, offsetof(struct live_header, taken), 0);
    return (int)-(result < 0 ? result : KERNEL_QUIETLY(ftruncate, fd, (capacity + 1L) * BLOCK));
}

static uint64_t inode_of(long fd)
{
    struct stat status = {0};
    KERNEL(fstat, fd, &status);
    return status.st_ino;
}

static int map_header(struct live_file *file, long fd, uint32_t capacity, const char *(*path)(void))
{
    long at = KERNEL(mmap, NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (at < 0)
        return (int)-at;
    KERNEL(madvise, at, PAGE, MADV_RANDOM); /* or a first touch would fill pages far ahead */
    *file = (struct live_file){(struct live_header *)at, capacity, path, inode_of(fd)};
    return 0;
}

/* It gets its name once it is locked and has a header, or a reader would take it for a dead one.
 * O_EXCL follows no symbolic link. */
int live_file_create(struct live_file *file)
{
    static char draft[PATH_MAX];
    if (is_below_floor())
        return CAUSE_FLOOR;
    const char *path = path_of_live();
    struct text text = text_in(draft, sizeof draft);
    text_add(&text, path ? path : "");
    text_add(&text, DRAFT_SUFFIX);
    if (!path || !text_fits(&text))
        return ENAMETOOLONG;
    long fd = KERNEL(openat, AT_FDCWD, draft, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return (int)-fd;
    KERNEL(flock, fd, LOCK_SH | LOCK_NB);
    int error = write_header(fd, MAX_BLOCKS);
    error = error ? error : map_header(file, fd, MAX_BLOCKS, path_of_live);
    KERNEL(close, fd);
    if (error) {
        KERNEL(unlinkat, AT_FDCWD, draft, 0);
        return error;
    }
    KERNEL(madvise, file->header, PAGE, MADV_DONTFORK);
    KERNEL(renameat, AT_FDCWD, draft, AT_FDCWD, path);
    return 0;
}

static bool read_header(long fd, struct live_header *header)
{
    return KERNEL(pread64, fd, header, sizeof *header, 0) == sizeof *header &&
           memcmp(header->magic, LIVE_MAGIC, sizeof header->magic) == 0 &&
           header->version == LIVE_VERSION && header->capacity == SPARE_BLOCKS;
}

/* EAGAIN if its last user has just removed it. */
static int join_spare(struct live_file *file, long fd, const char *path)
{
    struct stat status = {0};
    if (KERNEL(flock, fd, LOCK_SH | LOCK_NB) == -EAGAIN || KERNEL(fstat, fd, &status) != 0 ||
        !status.st_nlink)
        return EAGAIN;
    if (!S_ISREG(status.st_mode) || status.st_nlink > 1 || status.st_uid != KERNEL(geteuid))
        return EEXIST;
    bool is_new = status.st_size <= (off_t)offsetof(struct live_header, taken);
    int error = is_new ? write_header(fd, SPARE_BLOCKS) : 0;
    if (error)
        KERNEL(unlinkat, AT_FDCWD, path, 0);
    else
        error = read_header(fd, &(struct live_header){0}) ? 0 : EEXIST;
    return error ? error : map_header(file, fd, SPARE_BLOCKS, path_of_spare);
}

int live_file_open_spare(struct live_file *file)
{
    int error = is_below_floor() ? CAUSE_FLOOR : EAGAIN;
    const char *path = path_of_spare();
    for (int tries = 0; path && error == EAGAIN && tries < OPEN_TRIES; tries++) {
        if (tries)
            KERNEL(nanosleep, &(struct timespec){.tv_nsec = 200000L << 2 * tries}, NULL);
        int flags = O_RDWR | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
        long fd = KERNEL(openat, AT_FDCWD, path, flags, 0600);
        if (fd < 0)
            return (int)-fd;
        error = join_spare(file, fd, path);
        KERNEL(close, fd);
    }
    return error;
}

void live_file_close_spare(struct live_file *file)
{
    KERNEL(munmap, file->header, PAGE);
    file->header = NULL;
    if (paths_obstacle())
        return;
    const char *path = path_of_spare();
    long fd = KERNEL(openat, AT_FDCWD, path, O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return;
    struct live_header header = {0};
    struct stat status = {0};
    if (KERNEL(flock, fd, LOCK_EX | LOCK_NB) == 0 && KERNEL(fstat, fd, &status) == 0 &&
        status.st_nlink && read_header(fd, &header) && header.freed == header.taken)
        KERNEL(unlinkat, AT_FDCWD, path, 0);
    KERNEL(close, fd);
}

/* With an old size of zero, mremap maps the same file again, from the same offset. */
static long map_from_header(const struct live_file *file, size_t offset)
{
    long at = KERNEL(mremap, file->header, 0, offset + BLOCK, MREMAP_MAYMOVE);
    if (at == -EAGAIN && KERNEL(munlock, file->header, PAGE) == 0) /* after mlockall */
        at = KERNEL(mremap, file->header, 0, offset + BLOCK, MREMAP_MAYMOVE);
    if (at < 0)
        return at;
    KERNEL(munmap, at, offset);
    return at + (long)offset;
}

/* Emulators such as qemu and valgrind have no such mremap. */
static long map_by_name(const struct live_file *file, size_t offset)
{
    long fd = KERNEL(openat, AT_FDCWD, file->path(), O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return fd;
    long at = inode_of(fd) == file->inode
                  ? KERNEL(mmap, NULL, BLOCK, PROT_READ | PROT_WRITE, MAP_SHARED, fd, offset)
                  : -ESTALE;
    KERNEL(close, fd);
    if (at >= 0)
        KERNEL(madvise, at, BLOCK, MADV_RANDOM);
    return at;
}

int live_file_take_block(const struct live_file *file, char **block)
{
    bool has_name = !paths_obstacle();
    if (has_name && is_below_floor())
        return CAUSE_FLOOR;
    if (!live_file_reserve(file->header, sizeof *file->header))
        return ENOSPC;
    uint32_t taken = load_relaxed(&file->header->taken);
    do
        if (taken >= file->capacity)
            return CAUSE_SPARE;
    while (!cas_update(&file->header->taken, &taken, taken + 1));
    size_t offset = (taken + 1UL) * BLOCK;
    long at = map_from_header(file, offset);
    if (at < 0 && has_name)
        at = map_by_name(file, offset);
    if (at < 0) {
        fetch_add(&file->header->freed, 1);
        return (int)-at;
    }
    *block = (char *)at;
    KERNEL(madvise, *block, BLOCK, MADV_DONTFORK);
    return 0;
}

void live_file_free_block(const struct live_file *file, char *block)
{
    if (live_file_reserve(block, UNIT))
        store_release(&((struct block_label *)block)->run, 0);
    KERNEL(madvise, block, BLOCK, MADV_REMOVE);
    KERNEL(munmap, block, BLOCK);
    if (live_file_reserve(file->header, sizeof *file->header))
        fetch_add(&file->header->freed, 1);
}
