#include "shim/cli/symbols/mapped_files.h"

#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"
#include "shim/cli/symbols/module_file.h"

#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <glob.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

struct held_file {
    char *path;
    int fd;
};

static struct vector held;
static struct map held_by_inode;

/* Half of the descriptors are left for the command's other work. */
static bool has_room(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_NOFILE, &limit) == 0 && held.count < limit.rlim_cur / 2;
}

/* Frees `path`. Only inodes are compared, since on btrfs and overlayfs stat gives a different
 * device from /proc/PID/maps. */
static int open_if_mapped(char *path, const struct mapping *mapping)
{
    struct stat status;
    bool same =
        stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_ino == mapping->inode;
    int fd = same ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
    free(path);
    return fd;
}

static int open_through_descriptor(uint64_t pid, const struct mapping *mapping)
{
    glob_t links = {0};
    char *pattern = formatted("/proc/%" PRIu64 "/fd/*", pid);
    glob(pattern, GLOB_NOSORT, NULL, &links);
    int fd = -1;
    for (size_t i = 0; i < links.gl_pathc && fd < 0; i++)
        fd = open_if_mapped(copy_string(links.gl_pathv[i]), mapping);
    globfree(&links);
    free(pattern);
    return fd;
}

/* map_files always has the file, but only root may open it there. */
int mapping_open(uint64_t pid, const struct mapping *mapping)
{
    int fd = open_if_mapped(formatted("/proc/%" PRIu64 "/map_files/%" PRIx64 "-%" PRIx64, pid,
                                      mapping->start, mapping->end),
                            mapping);
    if (fd < 0)
        fd = open_if_mapped(formatted("/proc/%" PRIu64 "/root%s", pid, mapping->path), mapping);
    if (fd < 0)
        fd = open_if_mapped(formatted("/proc/%" PRIu64 "/exe", pid), mapping);
    return fd < 0 ? open_through_descriptor(pid, mapping) : fd;
}

bool mapping_parse(char *line, struct mapping *mapping)
{
    char *at = line;
    mapping->start = strtoull(at, &at, 16);
    mapping->end = strtoull(at + 1, &at, 16);
    if (strlen(at) < strlen(" r-xp ") || at[3] != 'x')
        return false;
    mapping->offset = strtoull(at + strlen(" r-xp "), &at, 16);
    mapping->major = strtoul(at, &at, 16);
    mapping->minor = strtoul(at + (*at == ':'), &at, 16);
    mapping->inode = strtoull(at, &at, 10);
    mapping->path = at + strspn(at, " ");
    *(strstr(at, " (deleted)\n") ?: strchrnul(at, '\n')) = '\0';
    return mapping->path[0] == '/';
}

static void hold_mapping(uint64_t pid, const struct mapping *mapping)
{
    uint64_t key[] = {mapping->major, mapping->minor, mapping->inode};
    void **slot = map_slot(&held_by_inode, key, sizeof key);
    int fd = !*slot && has_room() ? mapping_open(pid, mapping) : -1;
    if (fd < 0)
        return;
    struct held_file *file = *slot = allocate(1, sizeof *file);
    *file = (struct held_file){copy_string(mapping->path), fd};
    vector_push(&held, file);
}

bool mapped_files_hold(uint64_t pid)
{
    char *path = formatted("/proc/%" PRIu64 "/maps", pid), *line = NULL;
    FILE *maps = fopen(path, "re");
    free(path);
    if (!maps)
        return false;
    struct mapping mapping;
    for (size_t capacity = 0; getline(&line, &capacity, maps) > 0;)
        if (mapping_parse(line, &mapping))
            hold_mapping(pid, &mapping);
    free(line);
    fclose(maps);
    return true;
}

static bool has_build_id(const struct held_file *file, const char *build_id)
{
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(file->fd, ELF_C_READ, NULL);
    const void *bits = NULL;
    ssize_t size = elf ? dwelf_elf_gnu_build_id(elf, &bits) : 0;
    bool same = build_id_equals(bits, size, build_id);
    elf_end(elf);
    return same;
}

int mapped_files_find(const char *path, const char *build_id)
{
    int found = -1;
    for (size_t i = 0; i < held.count; i++) {
        const struct held_file *file = held.items[i];
        if (build_id && has_build_id(file, build_id))
            return file->fd;
        if (build_id || strcmp(file->path, path) != 0)
            continue;
        if (found >= 0)
            return -1;
        found = file->fd;
    }
    return found;
}
