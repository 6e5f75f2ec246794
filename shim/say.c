#include "shim/say.h"

#include "locks/platform/kernel.h"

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

void say_all(const char *const *parts)
{
    if (stderr_was_replaced())
        return;
    struct iovec pieces[MAX_PARTS + 2] = {{"lockshim: ", strlen("lockshim: ")}};
    size_t count = 1;
    for (; *parts && count <= MAX_PARTS; parts++)
        pieces[count++] = (struct iovec){(void *)*parts, strlen(*parts)};
    pieces[count++] = (struct iovec){"\n", 1};
    KERNEL_QUIETLY(writev, STDERR_FILENO, pieces, count);
}
