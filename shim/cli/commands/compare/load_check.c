#include "shim/cli/commands/compare/load_check.h"

#include "shim/cli/commands/compare/guard.h"
#include "shim/cli/commands/run/program.h"
#include "shim/cli/support/quote.h"

#include <errno.h>
#include <glob.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A poll is limited in size, because it takes CPU time from a run that is being measured. */
enum { PROCESSES_MAX = 64 };

enum library { LIBRARY_UNKNOWN, LIBRARY_LOADED, LIBRARY_ABSENT };

/* Returns the file's text, which the caller frees. Returns NULL and sets errno if the file is
 * unreadable or empty. */
static char *read_whole(const char *path)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return NULL;
    char *text = NULL;
    size_t capacity = 0;
    ssize_t size = getdelim(&text, &capacity, '\0', file);
    fclose(file);
    if (size > 0)
        return text;
    free(text);
    errno = ENODATA;
    return NULL;
}

static char *read_proc(pid_t process, const char *name)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", process, name);
    return read_whole(path);
}

/* The effective id is the second in its line. */
static bool has_other_id(const char *status, const char *key, unsigned ours)
{
    char *line = strstr(status, key), *second;
    if (!line)
        return false;
    strtoul(line + strlen(key), &second, 10);
    return strtoul(second, NULL, 10) != ours;
}

static bool has_gained_privileges(pid_t process)
{
    char *status = read_proc(process, "status");
    bool gained = status && (has_other_id(status, "\nUid:", geteuid()) ||
                             has_other_id(status, "\nGid:", getegid()));
    free(status);
    return gained;
}

/* True for our own child between its fork and its exec. */
static bool runs_this_command(const char *executable)
{
    struct stat ours, theirs;
    return stat("/proc/self/exe", &ours) == 0 && stat(executable, &theirs) == 0 &&
           ours.st_dev == theirs.st_dev && ours.st_ino == theirs.st_ino;
}

/* Just after an exec, the loader has not yet mapped any library, and that can last long on a busy
 * machine. But it maps a preloaded library before libc. So the library is known to be absent only
 * once libc is mapped, or if the executable cannot be preloaded. */
static enum library library_among(const char *maps, const char *executable)
{
    if (strstr(maps, "/liblockshim.so"))
        return LIBRARY_LOADED;
    char *obstacle = program_obstacle(executable);
    bool absent = obstacle || strstr(maps, "/libc.so");
    free(obstacle);
    return absent ? LIBRARY_ABSENT : LIBRARY_UNKNOWN;
}

static enum library library_in(pid_t process)
{
    char executable[64];
    snprintf(executable, sizeof executable, "/proc/%d/exe", process);
    if (runs_this_command(executable))
        return LIBRARY_UNKNOWN;
    char *maps = read_proc(process, "maps");
    if (!maps)
        return errno == EACCES && has_gained_privileges(process) ? LIBRARY_ABSENT : LIBRARY_UNKNOWN;
    enum library library = library_among(maps, executable);
    free(maps);
    return library;
}

/* Adds the children of `process` to `processes`, and returns its number of threads. */
static size_t add_children(struct vector *processes, pid_t process)
{
    char *pattern = formatted("/proc/%d/task/*/children", process);
    glob_t lists = {0};
    glob(pattern, GLOB_NOSORT, NULL, &lists);
    size_t threads = lists.gl_pathc;
    for (size_t i = 0; i < threads && i < PROCESSES_MAX; i++) {
        char *list = read_whole(lists.gl_pathv[i]), *at = list;
        for (intptr_t child; at && (child = strtol(at, &at, 10)) > 0;)
            if (!guard_is_inherited((pid_t)child))
                vector_push(processes, (void *)child);
        free(list);
    }
    globfree(&lists);
    free(pattern);
    return threads;
}

static bool is_among(const struct vector *processes, const void *process)
{
    for (size_t i = 0; i < processes->count; i++)
        if (processes->items[i] == process)
            return true;
    return false;
}

static void note_missed(struct load_check *check, pid_t process)
{
    char *name = read_proc(process, "comm");
    if (!name)
        return;
    name[strlen(name) - 1] = '\0';
    free(check->missed);
    check->missed = quote_terminal(name);
    free(name);
}

/* A process must lack the library in two polls in a row, because an exit or an exec may truncate
 * its list of mappings. */
void load_check_poll(struct load_check *check)
{
    struct vector processes = {0}, suspects = {0};
    add_children(&processes, getpid());
    for (size_t i = 0; i < processes.count && i < PROCESSES_MAX && !check->loaded_with_threads;
         i++) {
        pid_t process = (pid_t)(intptr_t)processes.items[i];
        size_t threads = add_children(&processes, process);
        enum library library = library_in(process);
        check->loaded_with_threads = library == LIBRARY_LOADED && threads > 1;
        if (library != LIBRARY_ABSENT)
            continue;
        vector_push(&suspects, processes.items[i]);
        if (is_among(&check->suspects, processes.items[i]))
            note_missed(check, process);
    }
    vector_clear(&processes, NULL);
    vector_clear(&check->suspects, NULL);
    check->suspects = suspects;
}

const char *load_check_missed(const struct load_check *check)
{
    return check->loaded_with_threads ? NULL : check->missed;
}

void load_check_clear(struct load_check *check)
{
    free(check->missed);
    vector_clear(&check->suspects, NULL);
}
