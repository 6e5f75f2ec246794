#include "shim/say.h"

#include "locks/platform/kernel.h"
#include "shim/text.h"

#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

enum { MAX_PARTS = 20 };

static struct stat first_stderr;
static bool watching;

void say_watch_stderr(void)
{
    KERNEL(fstat, STDERR_FILENO, &first_stderr);
    watching = true;
}

static bool stderr_was_replaced(void)
{
    struct stat now = {0};
    return watching && (KERNEL(fstat, STDERR_FILENO, &now) != 0 ||
                        now.st_dev != first_stderr.st_dev || now.st_ino != first_stderr.st_ino);
}

/* A part that needs escaping, such as a library's path, is copied to `escaped`. */
static struct iovec visible(const char *part, struct text *escaped)
{
    size_t length = strlen(part), start = escaped->length;
    if (text_is_visible(part, length))
        return (struct iovec){(void *)part, length};
    text_visible(escaped, part, length);
    return text_fits(escaped) ? (struct iovec){escaped->start + start, escaped->length - start}
                              : (struct iovec){"...", strlen("...")};
}

void say_all(const char *const *parts)
{
    if (stderr_was_replaced())
        return;
    struct iovec pieces[MAX_PARTS + 2] = {{"lockshim: ", strlen("lockshim: ")}};
    static char buffer[2048]; /* static, since the stack may be tiny */
    struct text escaped = {buffer, sizeof buffer, 0};
    size_t count = 1;
    for (; *parts && count <= MAX_PARTS; parts++)
        pieces[count++] = visible(*parts, &escaped);
    pieces[count++] = (struct iovec){"\n", 1};
    KERNEL_QUIETLY(writev, STDERR_FILENO, pieces, count);
}
