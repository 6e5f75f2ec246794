#include "shim/report/file.h"

#include "locks/platform/kernel.h"
#include "shim/report/path.h"
#include "shim/say.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *pattern;
static char directory[PATH_MAX], path[PATH_MAX]; /* static, since the stack may be tiny */

struct text file_name(char *buffer, size_t size, const struct process_record *process)
{
    struct text text = text_in(buffer, size);
    text_add(&text, directory);
    for (const char *at = pattern; *at; at++) {
        char field = at[0] == '%' && at[1] && strchr("pe%", at[1]) ? *++at : '\0';
        if (field == 'p')
            text_number(&text, process->pid);
        else if (field == 'e')
            text_add(&text, process->program);
        else
            text_bytes(&text, at, 1);
    }
    return text;
}

static int name_file(const struct process_record *process)
{
    struct text text = file_name(path, sizeof path, process);
    return text_fits(&text) ? 0 : ENAMETOOLONG;
}

void file_complain(const struct process_record *process, const char *what, int error)
{
    static char name[PATH_MAX], shown[2048];
    struct text text = text_in(shown, sizeof shown);
    file_name(name, sizeof name, process);
    text_visible(&text, name, strlen(name));
    SAY(what, shown, ": ", strerrordesc_np(error));
}

/* Creates nothing: a process that is killed must not leave an empty report. */
static int check_writable(void)
{
    struct stat status = {0};
    long error = KERNEL(newfstatat, AT_FDCWD, path, &status, 0);
    if (!error)
        return S_ISDIR(status.st_mode) ? EISDIR : (int)-KERNEL(faccessat, AT_FDCWD, path, W_OK);
    char *slash = strrchr(path, '/');
    if (error != -ENOENT || !slash)
        return (int)-error;
    slash[1] = '\0';
    return (int)-KERNEL(faccessat, AT_FDCWD, path, W_OK | X_OK);
}

bool file_start(const char *report, const struct process_record *process)
{
    pattern = report;
    path_base(directory, sizeof directory, report);
    int error = name_file(process);
    error = error ? error : check_writable();
    if (error)
        file_complain(process, CANNOT_WRITE, error);
    return !error;
}

static int write_all(long fd, const char *bytes, size_t count)
{
    while (count) {
        long written = KERNEL_QUIETLY(write, fd, bytes, count);
        if (written < 0 && written != -EINTR)
            return (int)-written;
        bytes += written > 0 ? written : 0;
        count -= written > 0 ? (size_t)written : 0;
    }
    return 0;
}

/* As when the last writer was killed, or met a full disk. */
static bool ends_mid_line(long appending)
{
    struct stat status = {0};
    char last = '\n';
    if (KERNEL(fstat, appending, &status) != 0 || !S_ISREG(status.st_mode) || !status.st_size)
        return false;
    long fd = KERNEL(openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
    if (fd >= 0) {
        KERNEL(pread64, fd, &last, 1, status.st_size - 1);
        KERNEL(close, fd);
    }
    return last != '\n';
}

/* One write, so that the lines of processes that end together do not mix. */
static int append(const struct text *lines)
{
    /* Opening a FIFO that nobody reads must not hang the program. */
    int flags = O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
    long fd = KERNEL(openat, AT_FDCWD, path, flags, 0600);
    if (fd < 0)
        return (int)-fd;
    KERNEL(fcntl, fd, F_SETFL, O_APPEND);
    int error = ends_mid_line(fd) ? write_all(fd, "\n", 1) : 0;
    error = error ? error : write_all(fd, lines->start, lines->length);
    long closed = KERNEL(close, fd);
    return error ? error : (int)-closed;
}

bool file_append(const struct process_record *process, const struct text *lines)
{
    int error = name_file(process);
    error = error ? error : append(lines);
    if (error)
        file_complain(process, CANNOT_WRITE, error);
    return !error;
}
