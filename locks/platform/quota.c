#include "locks/platform/quota.h"

#include "locks/platform/kernel.h"

#include <fcntl.h>
#include <limits.h>
#include <string.h>

bool quota_is_tight;

enum { LONGEST_NAME = 64 };

/* Static, since the first lock call may come on a tiny stack. */
static char path[PATH_MAX + LONGEST_NAME], setting[48];

/* A line of /proc/self/cgroup is NUMBER:CONTROLLERS:GROUP. Version 2's names no controllers. */
static struct membership {
    char line[PATH_MAX];
    const char *controllers, *group; /* NULL until one is found */
} membership;

static bool names_cpu(const char *controllers)
{
    for (const char *at = controllers; (at = strstr(at, "cpu")); at++)
        if ((at == controllers || at[-1] == ',') && (!at[3] || at[3] == ','))
            return true;
    return false;
}

/* A version 1 line that names the CPU controller overrides the version 2 line, whichever comes
 * first. */
static void consider(char *line)
{
    char *controllers = strchr(line, ':'), *group = controllers ? strchr(++controllers, ':') : NULL;
    if (!group)
        return;
    *group++ = '\0';
    if (*controllers ? names_cpu(controllers) : !membership.group) {
        char *copy = stpcpy(membership.line, controllers) + 1;
        membership.controllers = membership.line;
        membership.group = strcpy(copy, group);
    }
}

/* The file has no bound on its length. A line that is too long for a path is dropped. */
static void find_membership(const char *groups_file)
{
    static char piece[1024], line[sizeof membership.line];
    membership.group = NULL;
    long fd = KERNEL(openat, AT_FDCWD, groups_file, O_RDONLY | O_CLOEXEC), count;
    if (fd < 0)
        return;
    for (size_t length = 0; (count = KERNEL(read, fd, piece, sizeof piece)) > 0;) {
        for (const char *at = piece; at < piece + count; at++) {
            if (length < sizeof line)
                line[length] = *at == '\n' ? '\0' : *at;
            if (*at == '\n' && length < sizeof line)
                consider(line);
            length = *at == '\n' ? 0 : length + 1;
        }
    }
    KERNEL(close, fd);
}

/* Puts `name` in `path` at `end`. Returns the new end if that is a folder, or else NULL. */
static char *enter(char *end, const char *name)
{
    if (strlen(name) + 1 >= (size_t)(path + PATH_MAX - end))
        return NULL;
    if (end > path && *name && *name != '/')
        *end++ = '/';
    end = stpcpy(end, name);
    long fd = KERNEL(openat, AT_FDCWD, path, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return NULL;
    KERNEL(close, fd);
    return end;
}

static char *enter_hierarchy(const char *folder)
{
    char *end = enter(path, folder);
    if (!end || !*membership.controllers)
        return end;
    char *top = enter(end, membership.controllers);
    return top ? top : enter(end, "cpu");
}

/* A container sees its own group at the top, but under the name that the host has for it. So the
 * group is the longest suffix of that name that exists. */
static char *enter_group(char *top)
{
    for (const char *rest = membership.group; *rest && rest[1]; rest = strchrnul(rest + 1, '/')) {
        char *end = enter(top, rest);
        if (end)
            return end;
    }
    return top;
}

/* Zero for no limit, which is written `max` or -1. strtoul would touch errno and the locale. */
static uint64_t number_at(const char *text)
{
    uint64_t number = 0;
    for (; *text >= '0' && *text <= '9'; text++)
        number = number * 10 + (uint64_t)(*text - '0');
    return number;
}

static uint64_t read_setting(char *end, const char *name)
{
    strcpy(end, name);
    kernel_read_file(path, setting, sizeof setting);
    return number_at(setting);
}

static bool is_tight(char *end)
{
    if (*membership.controllers) {
        uint64_t quota = read_setting(end, "/cpu.cfs_quota_us");
        return quota && quota < 2 * read_setting(end, "/cpu.cfs_period_us");
    }
    uint64_t quota = read_setting(end, "/cpu.max");
    const char *space = strchr(setting, ' ');
    return quota && space && quota < 2 * number_at(space + 1);
}

/* A group outside the process's namespace begins with "/..", and no visible group is above it. */
static bool is_visible(const char *group)
{
    return group && !(strncmp(group, "/..", 3) == 0 && (!group[3] || group[3] == '/'));
}

void quota_read(const char *groups_file, const char *folder)
{
    quota_is_tight = false;
    find_membership(groups_file);
    char *top = is_visible(membership.group) ? enter_hierarchy(folder) : NULL;
    if (!top)
        return;
    for (char *end = enter_group(top); !(quota_is_tight = is_tight(end)) && end > top;)
        while (--end > top && *end != '/')
            continue;
}
