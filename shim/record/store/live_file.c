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

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

enum { PAGE = 4096, FIRST_BLOCKS = 3, OPEN_TRIES = 4 };

/* madvise needs a page-aligned address, so this tries each possible page size. */
static long populate(uintptr_t start, size_t size)
{
    long result = -EINVAL;
    for (uintptr_t page = PAGE; result == -EINVAL && page <= BLOCK; page *= 4)
        result = KERNEL(madvise, start & -page, start % page + size, MADV_POPULATE_WRITE);
    return result;
}

/* Linux has MADV_POPULATE_WRITE from 5.14 on. An emulator may claim success for any advice, so this
 * checks that the call fails at address zero. */
static bool can_populate(void)
{
    static long answer = 1;
    if (answer > 0)
        answer = populate(0, 1);
    return answer == -ENOMEM;
}

/* Both methods take the page fault that a store would, but return an error in place of SIGBUS. The
 * second has the kernel OR zero into a word of each page. It is the last resort, since a seccomp
 * filter that allows only glibc's futex operations kills the process for it. */
bool live_file_reserve(void *start, size_t size)
{
    static uint32_t unused_futex;
    long result = can_populate() ? populate((uintptr_t)start, size) : -ENOSYS;
    if (result == 0 || result == -EFAULT)
        return result == 0;
    for (uintptr_t at = (uintptr_t)start & -PAGE; at < (uintptr_t)start + size; at += PAGE)
        if (KERNEL(futex, &unused_futex, FUTEX_WAKE_OP_PRIVATE, 0, 0, at,
                   FUTEX_OP(FUTEX_OP_OR, 0, FUTEX_OP_CMP_EQ, 0)) < 0)
            return false;
    return true;
}

static off_t length_for(uint32_t blocks)
{
    return ((off_t)blocks + 1) * BLOCK;
}

static bool is_disk_low(void)
{
    struct statfs disk = {0};
    if (KERNEL(statfs, path_of_folder(), &disk) != 0 || !disk.f_blocks)
        return false;
    uint64_t unit = (uint64_t)disk.f_bsize;
    return disk.f_bavail * unit < live_min_free_bytes(disk.f_blocks * unit);
}

/* Several processes may do this at once, which is safe because they write the same bytes. */
static int write_header(long fd, uint32_t capacity, uint32_t blocks)
{
    struct live_header header = {.version = LIVE_VERSION, .capacity = capacity};
    memcpy(header.magic, LIVE_MAGIC, sizeof header.magic);
    long result = KERNEL_QUIETLY(pwrite64, fd, &header, offsetof(struct live_header, taken), 0);
    return (int)-(result < 0 ? result : KERNEL_QUIETLY(ftruncate, fd, length_for(blocks)));
}

static uint64_t inode_of(long fd)
{
    struct stat status = {0};
    KERNEL(fstat, fd, &status);
    return status.st_ino;
}

static int map_header(struct live_file *file, long fd, uint32_t blocks, const char *path)
{
    long at = KERNEL(mmap, NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (at < 0)
        return (int)-at;
    KERNEL(madvise, at, PAGE, MADV_RANDOM); /* or a first touch would fill pages far ahead */
    file->header = (struct live_header *)at;
    file->blocks = blocks;
    file->inode = inode_of(fd);
    memcpy(file->path, path, strlen(path) + 1);
    return 0;
}

/* The file gets its name only once it is locked and has a header. Otherwise a reader would take it
 * for a dead process's file. O_EXCL follows no symbolic link. */
int live_file_create(struct live_file *file)
{
    static char draft[PATH_MAX];
    if (is_disk_low())
        return CAUSE_LOW_DISK;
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
    int error = write_header(fd, MAX_BLOCKS, FIRST_BLOCKS);
    error = error ? error : map_header(file, fd, FIRST_BLOCKS, path);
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

/* Returns EAGAIN if the file's last user is removing it, or has just done so. */
static int attach_spare(struct live_file *file, long fd, const char *path)
{
    struct stat status = {0};
    if (KERNEL(flock, fd, LOCK_SH | LOCK_NB) == -EAGAIN || KERNEL(fstat, fd, &status) != 0 ||
        !status.st_nlink)
        return EAGAIN;
    if (!S_ISREG(status.st_mode) || status.st_nlink > 1 || status.st_uid != KERNEL(geteuid))
        return EEXIST;
    bool is_new = status.st_size <= (off_t)offsetof(struct live_header, taken);
    int error = is_new ? write_header(fd, SPARE_BLOCKS, SPARE_BLOCKS) : 0;
    if (error)
        KERNEL(unlinkat, AT_FDCWD, path, 0);
    else
        error = read_header(fd, &(struct live_header){0}) ? 0 : EEXIST;
    file->is_spare = true;
    return error ? error : map_header(file, fd, SPARE_BLOCKS, path);
}

int live_file_open_spare(struct live_file *file)
{
    int error = is_disk_low() ? CAUSE_LOW_DISK : EAGAIN;
    const char *path = path_of_spare();
    for (int tries = 0; path && error == EAGAIN && tries < OPEN_TRIES; tries++) {
        if (tries)
            KERNEL(nanosleep, &(struct timespec){.tv_nsec = 200000L << 2 * tries}, NULL);
        int flags = O_RDWR | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
        long fd = KERNEL(openat, AT_FDCWD, path, flags, 0600);
        if (fd < 0)
            return (int)-fd;
        error = attach_spare(file, fd, path);
        KERNEL(close, fd);
    }
    return error;
}

static long open_again(const struct live_file *file)
{
    long fd = KERNEL(openat, AT_FDCWD, file->path, O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0 || inode_of(fd) == file->inode)
        return fd;
    KERNEL(close, fd);
    return -ESTALE;
}

static bool holds_nothing(long fd)
{
    static struct live_header header; /* static, since the stack may be tiny */
    bool empty = read_header(fd, &header);
    for (uint32_t number = 0; empty && number < SPARE_BLOCKS; number++)
        empty = !load_relaxed(&header.claimed[number]);
    return empty;
}

void live_file_close_spare(struct live_file *file)
{
    KERNEL(munmap, file->header, PAGE);
    file->header = NULL;
    long fd = paths_why_unusable() ? -1 : open_again(file);
    if (fd < 0)
        return;
    struct stat status = {0};
    if (KERNEL(flock, fd, LOCK_EX | LOCK_NB) == 0 && KERNEL(fstat, fd, &status) == 0 &&
        status.st_nlink && holds_nothing(fd))
        KERNEL(unlinkat, AT_FDCWD, file->path, 0);
    KERNEL(close, fd);
}

bool live_file_is_removed(const struct live_file *file)
{
    if (paths_why_unusable())
        return false;
    struct stat status = {0};
    long error = KERNEL(newfstatat, AT_FDCWD, file->path, &status, 0);
    return error ? error == -ENOENT || error == -ENOTDIR : status.st_ino != file->inode;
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
    long fd = open_again(file);
    if (fd < 0)
        return fd;
    long at = KERNEL(mmap, NULL, BLOCK, PROT_READ | PROT_WRITE, MAP_SHARED, fd, offset);
    KERNEL(close, fd);
    if (at >= 0)
        KERNEL(madvise, at, BLOCK, MADV_RANDOM);
    return at;
}

/* Doubles the file's length. It refuses to grow a truncated file, which would hide the data
 * loss. */
static int grow(struct live_file *file)
{
    uint32_t blocks = 2 * file->blocks + 1 < MAX_BLOCKS ? 2 * file->blocks + 1 : MAX_BLOCKS;
    long fd = open_again(file);
    if (fd < 0)
        return (int)-fd;
    struct stat status = {0};
    KERNEL(fstat, fd, &status);
    long result = status.st_size < length_for(file->blocks)
                      ? -ENOSPC
                      : KERNEL_QUIETLY(ftruncate, fd, length_for(blocks));
    KERNEL(close, fd);
    if (result == 0)
        file->blocks = blocks;
    return (int)-result;
}

static int claim_spare_block(const struct live_file *file, uint32_t *number)
{
    for (*number = 0; *number < SPARE_BLOCKS; ++*number)
        if (!load_relaxed(&file->header->claimed[*number]) &&
            !swap(&file->header->claimed[*number], 1))
            return 0;
    return CAUSE_SPARE_FULL;
}

int live_file_take_block(struct live_file *file, struct live_block *block)
{
    struct live_header *header = file->header;
    int unusable = paths_why_unusable(), error = 0;
    if (!unusable && is_disk_low())
        return CAUSE_LOW_DISK;
    if (!live_file_reserve(header, sizeof *header))
        return ENOSPC;
    uint32_t taken = load_relaxed(&header->taken), number = taken;
    if (file->is_spare)
        error = claim_spare_block(file, &number);
    else if (number >= file->blocks)
        error = unusable ? unusable : grow(file);
    if (error)
        return error;
    while (taken <= number && !cas_update(&header->taken, &taken, number + 1))
        continue;
    long at = map_from_header(file, length_for(number));
    if (at < 0 && !unusable)
        at = map_by_name(file, length_for(number));
    if (at < 0) {
        if (file->is_spare)
            store_release(&header->claimed[number], 0);
        return (int)-at;
    }
    *block = (struct live_block){(char *)at, number};
    KERNEL(madvise, at, BLOCK, MADV_DONTFORK);
    return 0;
}

void live_file_free_block(const struct live_file *file, struct live_block block)
{
    if (live_file_reserve(block.bytes, UNIT))
        store_release(&((struct block_label *)block.bytes)->run, 0);
    bool blank = KERNEL(madvise, block.bytes, BLOCK, MADV_REMOVE) == 0;
    if (!blank && (blank = live_file_reserve(block.bytes, BLOCK)))
        memset(block.bytes, 0, BLOCK);
    KERNEL(munmap, block.bytes, BLOCK);
    if (blank && live_file_reserve(file->header, sizeof *file->header))
        store_release(&file->header->claimed[block.number], 0);
}
