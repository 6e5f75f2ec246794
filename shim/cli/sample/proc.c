#include "shim/cli/sample/proc.h"

#include "shim/cli/read/live/lines.h"

#include <dirent.h>
#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

/* proc_read caches only descriptors below this number, a quarter of the limit, which leaves room
 * for the command's other work. */
static rlim_t keep_below;

void proc_raise_file_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return;
    struct rlimit raised = {limit.rlim_max, limit.rlim_max};
    keep_below = (setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised : limit).rlim_cur / 4;
}

bool proc_has_room_for(size_t processes)
{
    /* Each process needs two descriptors, so together they take at most another half of the
     * limit. */
    return processes <= keep_below;
}

int proc_open_process(pid_t pid)
{
    char path[32];
    snprintf(path, sizeof path, "/proc/%d", pid);
    return open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

int proc_open(int folder, pid_t tid, const char *name)
{
    char path[64];
    snprintf(path, sizeof path, "task/%d/%s", tid, name);
    return openat(folder, path, O_RDONLY | O_CLOEXEC);
}

ssize_t proc_read(int folder, pid_t tid, const char *name, int *kept, char *text, size_t size)
{
    text[0] = '\0';
    int fd = kept && *kept >= 0 ? *kept : proc_open(folder, tid, name);
    if (fd < 0)
        return -1;
    ssize_t length = pread(fd, text, size - 1, 0);
    int error = errno;
    text[length > 0 ? length : 0] = '\0';
    bool keeps = kept && length >= 0 && (rlim_t)fd < keep_below;
    if (kept)
        *kept = keeps ? fd : -1;
    if (!keeps)
        close(fd);
    errno = error;
    return length;
}

long proc_status(int folder, pid_t tid, const char *key, long otherwise)
{
    char text[16384], start[32];
    proc_read(folder, tid, "status", NULL, text, sizeof text);
    snprintf(start, sizeof start, "\n%s:", key);
    char *line = strstr(text, start);
    if (!line)
        return otherwise;
    *strchrnul(line + 1, '\n') = '\0';
    const char *last = strrchr(line, '\t');
    return last ? strtol(last, NULL, 10) : otherwise;
}

/* A field of `stat`, numbered as in proc(5), from 3 on. Empty if it cannot be read. */
static const char *stat_field(int folder, pid_t tid, int number, char *text, size_t size)
{
    proc_read(folder, tid, "stat", NULL, text, size);
    const char *at = strrchr(text, ')');
    for (int field = 2; at && field < number; field++)
        at = strchr(at + 1, ' ');
    return at ? at + 1 : "";
}

bool proc_has_ended(int folder, pid_t tid)
{
    enum { EXITING = 4 }; /* the kernel's PF_EXITING, which a zombie keeps */
    char text[1024];
    const char *flags = stat_field(folder, tid, 9, text, sizeof text);
    return !*flags || strtoul(flags, NULL, 10) & EXITING;
}

bool proc_is_32_bit(int folder, pid_t tid)
{
    unsigned char head[EI_NIDENT];
    int fd = proc_open(folder, tid, "exe");
    if (fd < 0)
        return false;
    bool found = read(fd, head, sizeof head) == sizeof head && head[EI_CLASS] == ELFCLASS32;
    close(fd);
    return found;
}

uint64_t proc_age_ns(int folder, pid_t pid)
{
    char text[1024];
    uint64_t ticks = strtoull(stat_field(folder, pid, 22, text, sizeof text), NULL, 10);
    uint64_t forked = ticks * (1000000000 / sysconf(_SC_CLK_TCK)), now = read_clock(CLOCK_BOOTTIME);
    return ticks && now > forked ? now - forked : 0;
}

void proc_list_threads(int folder, struct vector *tids)
{
    int fd = openat(folder, "task", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return;
    DIR *listing = must(fdopendir(fd));
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (entry->d_name[0] != '.')
            vector_push(tids, (void *)strtol(entry->d_name, NULL, 10));
    closedir(listing);
}

void proc_list_children(int folder, pid_t tid, struct vector *pids)
{
    int fd = proc_open(folder, tid, "children");
    if (fd < 0)
        return;
    FILE *file = must(fdopen(fd, "r"));
    char *word = NULL;
    for (size_t capacity = 0; getdelim(&word, &capacity, ' ', file) > 0;)
        vector_push(pids, (void *)strtol(word, NULL, 10));
    free(word);
    fclose(file);
}

bool proc_is_ours(void)
{
    char link[16] = "";
    return readlink("/proc/self", link, sizeof link - 1) > 0 && strtol(link, NULL, 10) == getpid();
}
