#include "shim/record/store/report_file.h"

#include "locks/platform/kernel.h"
#include "shim/format/json.h"
#include "shim/record/store/entries.h"
#include "shim/record/store/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_regular, is_pipe; /* a socket counts as a pipe */

/* A name such as /dev/stderr refers to whatever that descriptor is open on, which by exit may be
 * the program's own data file. So the report is written only to the file that the name referred to
 * at start-up. */
static struct {
    bool is_used;
    struct stat first;
    char real_name[PATH_MAX];
} stream;

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* Follows links, such as a log file that a container image points at /dev/stderr. */
static bool stands_for_descriptor(const char *path)
{
    static char target[PATH_MAX];
    bool found = false;
    struct text name = text_in(stream.real_name, sizeof stream.real_name);
    text_add(&name, path);
    for (int links = 0; links < 8; links++) {
        found |= starts_with(name.start, "/dev/fd/") || starts_with(name.start, "/dev/std") ||
                 starts_with(name.start, "/proc/");
        long length = KERNEL(readlinkat, AT_FDCWD, name.start, target, sizeof target);
        if (length <= 0 || target[0] != '/')
            break;
        name = text_in(stream.real_name, sizeof stream.real_name);
        text_bytes(&name, target, (size_t)length);
    }
    return found;
}

int report_file_start(void)
{
    const char *path = path_of_report();
    if (!path)
        return ENAMETOOLONG;
    long error = KERNEL(newfstatat, AT_FDCWD, path, &stream.first, 0);
    stream.is_used = !error && stands_for_descriptor(path);
    is_regular = error || (!stream.is_used && S_ISREG(stream.first.st_mode));
    is_pipe = !error && (S_ISFIFO(stream.first.st_mode) || S_ISSOCK(stream.first.st_mode));
    if (error == -ENOENT)
        return (int)-KERNEL(faccessat, AT_FDCWD, path_of_folder(), W_OK | X_OK);
    if (error || S_ISDIR(stream.first.st_mode))
        return error ? (int)-error : EISDIR;
    return stream.is_used ? 0 : (int)-KERNEL(faccessat, AT_FDCWD, path, W_OK);
}

bool report_file_is_regular(void)
{
    return is_regular;
}

static int write_all(long fd, const char *bytes, size_t count)
{
    while (count) {
        long written = KERNEL_QUIETLY(write, fd, bytes, count);
        if (written == -EAGAIN)
            KERNEL(ppoll, (&(struct pollfd){(int)fd, POLLOUT, 0}), 1, NULL, NULL);
        else if (written < 0 && written != -EINTR)
            return (int)-written;
        bytes += written > 0 ? written : 0;
        count -= written > 0 ? (size_t)written : 0;
    }
    return 0;
}

/* Writes a line of `length` bytes, without its newline, as `part` lines. A report's lines have no
 * control characters, so only quotes and backslashes need escaping. */
static int write_in_parts(long fd, const char *line, size_t length)
{
    enum { ROOM_FOR_END = sizeof "....\",\"last\":false}\n" };
    static char buffer[PIPE_BUF];
    const struct process_entry *process = process_entry();
    int error = 0;
    for (size_t at = 0; !error && at < length;) {
        struct text part = text_in(buffer, sizeof buffer);
        json_line_start(&part, "part", process->pid, process->run);
        json_count(&part, "offset", at);
        json_open(&part, "text", '"');
        /* A part never ends within a UTF-8 sequence. */
        while (at < length &&
               (part.length < PIPE_BUF - ROOM_FOR_END || (line[at] & 0xc0) == 0x80)) {
            if (line[at] == '"' || line[at] == '\\')
                text_add(&part, "\\");
            text_bytes(&part, &line[at++], 1);
        }
        text_add(&part, "\"");
        json_switch(&part, "last", at == length);
        text_add(&part, "}\n");
        error = write_all(fd, part.start, part.length);
    }
    return error;
}

/* A file gets a single write, so that the lines of processes that exit together do not interleave.
 * A pipe's writes are atomic only up to PIPE_BUF bytes, so each holds whole lines within that
 * size. */
static int write_lines(long fd, const struct text *lines)
{
    if (!is_pipe)
        return write_all(fd, lines->start, lines->length);
    int error = 0;
    for (const char *at = lines->start, *end = at + lines->length; !error && at < end;) {
        const char *newline = end - at < PIPE_BUF ? end - 1 : at + PIPE_BUF - 1;
        while (newline > at && *newline != '\n')
            newline--;
        if (*newline == '\n') {
            error = write_all(fd, at, (size_t)(newline + 1 - at));
        } else {
            newline = strchrnul(at, '\n');
            error = write_in_parts(fd, at, (size_t)(newline - at));
        }
        at = newline + 1;
    }
    return error;
}

/* The file ends in mid-line if the last writer was killed, or the disk was full. */
static bool ends_mid_line(long appending, const char *path)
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

static int append_to(const char *path, const struct text *lines)
{
    /* Opening a FIFO that nobody reads must not hang the program. In a folder such as /tmp, O_CREAT
     * is refused for a file that another user has made. */
    int flags = O_WRONLY | O_APPEND | O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
    long fd = KERNEL(openat, AT_FDCWD, path, flags);
    if (fd == -ENOENT)
        fd = KERNEL(openat, AT_FDCWD, path, flags | O_CREAT, 0600);
    if (fd < 0)
        return (int)-fd;
    KERNEL(fcntl, fd, F_SETFL, O_APPEND);
    int error = ends_mid_line(fd, path) ? write_all(fd, "\n", 1) : 0;
    error = error ? error : write_lines(fd, lines);
    long closed = KERNEL(close, fd);
    return error ? error : (int)-closed;
}

static bool is_stream(int fd, const char *path)
{
    struct stat now = {0};
    return (path ? KERNEL(newfstatat, AT_FDCWD, path, &now, 0) : KERNEL(fstat, fd, &now)) == 0 &&
           now.st_dev == stream.first.st_dev && now.st_ino == stream.first.st_ino;
}

/* Many programs close stderr as they exit, so the last resort is the parent's stderr, which is
 * usually the same file. */
static int append_to_stream(const struct text *lines)
{
    for (int fd = STDERR_FILENO; fd >= STDOUT_FILENO; fd--)
        if (is_stream(fd, NULL))
            return write_lines(fd, lines);
    if (paths_why_unusable() == CAUSE_SANDBOX)
        return CAUSE_SANDBOX;
    char parents[40];
    struct text text = text_in(parents, sizeof parents);
    text_add(&text, "/proc/");
    text_number(&text, (uint64_t)KERNEL(getppid));
    text_add(&text, "/fd/2");
    const char *names[] = {path_of_report(), stream.real_name, parents};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (is_stream(-1, names[i]))
            return append_to(names[i], lines);
    return CAUSE_CLOSED;
}

int report_file_append(const struct text *lines)
{
    if (stream.is_used)
        return append_to_stream(lines);
    int unusable = paths_why_unusable();
    const char *path = path_of_report();
    return unusable ? unusable : path ? append_to(path, lines) : ENAMETOOLONG;
}
