#include "tests/programs/futex_call.h"

#include "tests/programs/check.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/syscall.h>

// The file holds "running", or the call's number and then its arguments.
enum { NUMBER, WORD, OPERATION, VALUE, TIMEOUT, FIELDS };

struct futex_call futex_call_of(pid_t tid)
{
    char path[64], text[256] = "", *next = text;
    snprintf(path, sizeof path, "/proc/self/task/%d/syscall", tid);
    int fd = open(path, O_RDONLY);
    CHECK(fd >= 0 && read(fd, text, sizeof text - 1) > 0);
    close(fd);

    uintptr_t fields[FIELDS];
    for (int i = 0; i < FIELDS; i++)
        fields[i] = strtoul(next, &next, 0);
    if (fields[NUMBER] != SYS_futex)
        return (struct futex_call){0};
    return (struct futex_call){.word = fields[WORD], .timed = fields[TIMEOUT] != 0};
}
