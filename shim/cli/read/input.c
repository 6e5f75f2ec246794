#include "shim/cli/read/input.h"

#include "shim/cli/support/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

/* zlib passes a file through unchanged if it is not gzipped. */
static ssize_t read_bytes(void *cookie, char *buffer, size_t size)
{
    struct input *input = cookie;
    int count = gzread(input->source, buffer, size), error;
    if (count > 0)
        return count;
    gzerror(input->source, &error);
    if (error == Z_MEM_ERROR)
        out_of_memory();
    if (error == Z_ERRNO)
        return -1;
    if (error != Z_OK)
        input->damage =
            error == Z_BUF_ERROR ? "its gzip data is cut short" : "its gzip data is damaged";
    return 0;
}

static int close_source(void *cookie)
{
    gzclose_r(((struct input *)cookie)->source);
    return 0;
}

const char *input_open(struct input *input, const char *path, off_t start)
{
    int fd = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                    : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return strerror(errno);
    if (start > 0 && lseek(fd, start, SEEK_SET) < 0) {
        const char *cause = strerror(errno);
        close(fd);
        return cause;
    }
    *input = (struct input){.source = must(gzdopen(fd, "r"))};
    cookie_io_functions_t functions = {.read = read_bytes, .close = close_source};
    input->file = must(fopencookie(input, "r", functions));
    return NULL;
}
