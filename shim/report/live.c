#include "shim/report/live.h"

#include "locks/platform/kernel.h"
#include "shim/report/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>

enum { ZFS_MAGIC = 0x2fc12fc1, SIZE = sizeof(struct records) };

static char path[PATH_MAX], draft[PATH_MAX]; /* empty if there is no file */
static struct records *mapped;               /* what a child will find missing */

static bool is_under(const char *prefix)
{
    return strncmp(path, prefix, strlen(prefix)) == 0;
}

/* Returns false for a report that goes to a device or a pipe, or by a name that stands for one. */
static bool name_files(const struct process_record *process, int *error)
{
    struct stat status = {0};
    struct text text = file_name(path, sizeof path, process);
    if ((KERNEL(newfstatat, AT_FDCWD, path, &status, 0) == 0 && !S_ISREG(status.st_mode)) ||
        is_under("/dev/fd/") || is_under("/dev/std") || is_under("/proc/"))
        return false;
    text_add(&text, ".");
    text_number(&text, process->pid);
    text_add(&text, ".");
    text_hex(&text, __builtin_bswap64(process->run), 16);
    text_add(&text, ".live");
    text = text_in(draft, sizeof draft);
    text_add(&text, path);
    text_add(&text, ".new");
    *error = text_fits(&text) ? 0 : ENAMETOOLONG;
    return !*error;
}

static int fill_with_zeros(long fd)
{
    static char zeros[64 * 1024];
    for (size_t done = 0; done < SIZE;) {
        size_t count = SIZE - done < sizeof zeros ? SIZE - done : sizeof zeros;
        long written = KERNEL_QUIETLY(write, fd, zeros, count);
        if (written <= 0)
            return written ? (int)-written : ENOSPC;
        done += (size_t)written;
    }
    return 0;
}

/* A store to a mapped page that the disk has no block for would kill the program with SIGBUS. File
 * systems that copy on write need a new block each time. */
static int reserve(long fd)
{
    struct statfs system = {0};
    KERNEL(fstatfs, fd, &system);
    if (system.f_type == ZFS_MAGIC)
        return EOPNOTSUPP;
    if (system.f_type == BTRFS_SUPER_MAGIC &&
        KERNEL(ioctl, fd, FS_IOC_SETFLAGS, &(int){FS_NOCOW_FL}))
        return EOPNOTSUPP;
    long error = KERNEL_QUIETLY(fallocate, fd, 0, 0, SIZE);
    return error == -EOPNOTSUPP ? fill_with_zeros(fd) : (int)-error;
}

/* Returns the address, or minus the error number. O_EXCL follows no symbolic link. */
static long map_file(void)
{
    long fd = KERNEL(openat, AT_FDCWD, draft, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return fd;
    long at = -reserve(fd);
    if (!at) {
        /* The mapping keeps this lock until the process dies or calls exec, which readers test. */
        KERNEL(flock, fd, LOCK_SH | LOCK_NB);
        at = KERNEL(mmap, NULL, SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    }
    KERNEL(close, fd);
    if (at < 0)
        KERNEL(unlinkat, AT_FDCWD, draft, 0);
    return at;
}

struct records *live_create(const struct process_record *process)
{
    int error = 0;
    long at = name_files(process, &error) ? map_file() : -error;
    if (at < 0)
        file_complain(process, "a kill would lose the report, as there is no live file beside ",
                      (int)-at);
    if (at <= 0)
        path[0] = '\0';
    struct records *made = at > 0 ? (struct records *)at : kernel_map(SIZE);
    if (made) {
        KERNEL(madvise, made, SIZE, MADV_DONTFORK);
        KERNEL(madvise, made, SIZE, MADV_RANDOM); /* or each first touch reads megabytes ahead */
    }
    return mapped = made;
}

void live_stand_in(void)
{
    if (mapped && KERNEL(mmap, mapped, SIZE, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1,
                         0) == (long)mapped)
        KERNEL(madvise, mapped, SIZE, MADV_DONTFORK);
}

void live_publish(void)
{
    if (path[0])
        KERNEL(renameat, AT_FDCWD, draft, AT_FDCWD, path);
}

void live_remove(void)
{
    if (path[0])
        KERNEL(unlinkat, AT_FDCWD, path, 0);
}
