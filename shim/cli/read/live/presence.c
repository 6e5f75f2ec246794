#include "shim/cli/read/live/presence.h"

#include "shim/cli/support/memory.h"

#include <dirent.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>

static bool is_locked(int fd, int how)
{
    bool locked = flock(fd, how | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    flock(fd, LOCK_UN);
    return locked;
}

/* Another reader that runs this test holds a flock briefly. If its flock is exclusive, there is no
 * writer. The last attempt avoids mistaking that reader's brief flock for a writer's. */
bool has_writer(int fd)
{
    bool shared = is_locked(fd, LOCK_EX) && !is_locked(fd, LOCK_SH);
    return shared && is_locked(fd, LOCK_EX);
}

/* Matches only the inode, because on btrfs and overlayfs /proc/locks shows a different device from
 * stat. */
bool has_visible_writer(int fd)
{
    struct stat status;
    FILE *locks = fstat(fd, &status) == 0 ? fopen("/proc/locks", "re") : NULL;
    if (!locks)
        return false;
    char *inode = formatted(":%ju ", (uintmax_t)status.st_ino), line[256];
    bool found = false;
    while (!found && fgets(line, sizeof line, locks))
        found = strstr(line, " FLOCK ") && strstr(line, " READ ") && strstr(line, inode);
    free(inode);
    fclose(locks);
    return found;
}

struct status {
    bool ended;       /* it is a zombie */
    uint32_t own_pid; /* in its own namespace; 0 if unknown */
};

static struct status status_of(uint32_t pid)
{
    struct status status = {0};
    char *path = formatted("/proc/%u/status", pid), line[256];
    FILE *file = fopen(path, "re");
    free(path);
    if (!file)
        return status;
    bool zombie = false;
    while (fgets(line, sizeof line, file)) {
        zombie |= strncmp(line, "State:\tZ", strlen("State:\tZ")) == 0;
        /* The first thread is also a zombie if it has ended before the others. */
        status.ended |= zombie && strcmp(line, "Threads:\t1\n") == 0;
        if (strncmp(line, "NSpid:\t", strlen("NSpid:\t")) == 0)
            status.own_pid = strtoul(strrchr(line, '\t'), NULL, 10);
    }
    fclose(file);
    return status;
}

static void list_processes(struct process_list *processes)
{
    processes->listed = true;
    DIR *folder = opendir("/proc");
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        uint32_t pid = strtoul(entry->d_name, NULL, 10);
        struct status status = pid ? status_of(pid) : (struct status){0};
        if (status.own_pid && !status.ended)
            *map_slot(&processes->pids, &status.own_pid, sizeof status.own_pid) = processes;
    }
    closedir(folder);
}

bool process_list_has(struct process_list *processes, uint32_t pid)
{
    if ((pid_t)pid > 0 && (kill((pid_t)pid, 0) == 0 || errno == EPERM) && !status_of(pid).ended)
        return true;
    if (!processes->listed)
        list_processes(processes);
    return *map_slot(&processes->pids, &pid, sizeof pid);
}

void process_list_clear(struct process_list *processes)
{
    map_clear(&processes->pids);
}
