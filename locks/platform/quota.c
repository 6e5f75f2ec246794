#include "locks/platform/quota.h"

#include "locks/platform/kernel.h"

#include <string.h>

bool quota_is_tight;

/* Static, since the first lock call may come on a tiny stack. */
static char groups[1536], path[512], setting[48];

static bool read_setting(const char *folder, const char *controller, const char *group,
                         const char *name)
{
    *setting = '\0';
    if (strlen(folder) + strlen(controller) + strlen(group) + strlen(name) < sizeof path) {
        strcpy(stpcpy(stpcpy(stpcpy(path, folder), controller), group), name);
        kernel_read_file(path, setting, sizeof setting);
    }
    return *setting;
}

/* Zero for no limit, which is written `max` or -1. strtoul would touch errno and the locale. */
static uint64_t number_at(const char *text)
{
    uint64_t number = 0;
    for (; *text >= '0' && *text <= '9'; text++)
        number = number * 10 + (uint64_t)(*text - '0');
    return number;
}

/* Ends the rest of the line in which `label` stands, and returns it. */
static const char *group_after(const char *label)
{
    char *found = strstr(groups, label);
    if (!found)
        return NULL;
    *strchrnul(found, '\n') = '\0';
    return found + strlen(label);
}

static bool is_tight_in_version_1(const char *folder, const char *group)
{
    /* A container sees its own group at the top, under the name that the host has for it. */
    if (!read_setting(folder, "/cpu", group, "/cpu.cfs_quota_us"))
        read_setting(folder, "/cpu", group = "", "/cpu.cfs_quota_us");
    uint64_t quota = number_at(setting);
    return quota && read_setting(folder, "/cpu", group, "/cpu.cfs_period_us") &&
           quota < 2 * number_at(setting);
}

static bool is_tight_in_version_2(const char *folder, const char *group)
{
    read_setting(folder, "", group, "/cpu.max");
    uint64_t quota = number_at(setting);
    const char *space = strchr(setting, ' ');
    return quota && space && quota < 2 * number_at(space + 1);
}

void quota_read(const char *groups_file, const char *folder)
{
    kernel_read_file(groups_file, groups, sizeof groups);
    const char *group = group_after(":cpu:");
    if (group || (group = group_after(":cpu,cpuacct:")))
        quota_is_tight = is_tight_in_version_1(folder, group);
    else
        quota_is_tight = (group = group_after("0::")) && is_tight_in_version_2(folder, group);
}
