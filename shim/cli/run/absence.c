#include "shim/cli/run/absence.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

static bool is_elsewhere(const struct recording *recording, const char *folder)
{
    struct stat status;
    if (!recording->named)
        return false;
    if (stat(recording->example, &status) == 0)
        return !S_ISREG(status.st_mode) || access(recording->example, W_OK) != 0;
    return access(folder, W_OK) != 0;
}

static bool is_full(const char *folder)
{
    enum { NEARLY_NOTHING = 1 << 20 };
    struct statvfs disk;
    return statvfs(folder, &disk) == 0 && disk.f_blocks &&
           disk.f_bavail * disk.f_frsize < NEARLY_NOTHING;
}

static char *cause_in(const char *folder, const struct recording *recording, const char *program,
                      struct ending ending)
{
    if (is_elsewhere(recording, folder))
        return NULL;
    if (is_full(folder))
        return formatted("the disk that holds %s is full", folder);
    if (ending.signal)
        return formatted("%s was ended by a signal (%s) before any thread had to wait", program,
                         strsignal(ending.signal));
    return formatted("%s wrote none, as when it ends by _exit before any thread has to wait",
                     program);
}

char *absence_cause(const struct recording *recording, const char *program, struct ending ending)
{
    char *path = copy_string(recording->example);
    char *cause = cause_in(dirname(path), recording, program, ending);
    free(path);
    return cause;
}
