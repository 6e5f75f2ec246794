#include "shim/cli/read/bookmark.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static off_t size_of_regular(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : 0;
}

static struct bookmark bookmark_at(const char *path, off_t offset)
{
    struct bookmark bookmark = {.offset = offset};
    int fd = offset > 0 ? open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC) : -1;
    if (fd < 0)
        return (struct bookmark){0};
    off_t size = offset < (off_t)sizeof bookmark.before ? offset : (off_t)sizeof bookmark.before;
    bool read = pread(fd, bookmark.before, size, offset - size) == size;
    close(fd);
    return read ? bookmark : (struct bookmark){0};
}

struct bookmark bookmark_end(const char *path)
{
    return bookmark_at(path, size_of_regular(path));
}

bool bookmark_holds(const struct bookmark *bookmark, const char *path)
{
    struct bookmark now = bookmark_at(path, bookmark->offset);
    return now.offset == bookmark->offset &&
           memcmp(now.before, bookmark->before, sizeof now.before) == 0;
}

off_t bookmark_resume(const struct bookmark *bookmark, const char *path)
{
    off_t start = bookmark_holds(bookmark, path) ? bookmark->offset : 0;
    return start < size_of_regular(path) ? start : -1;
}
