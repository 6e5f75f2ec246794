#include "shim/cli/commands/run/missing_report.h"

#include "shim/format/live.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/statvfs.h>

/* Whether the disk is too full for the library to create a live file. */
static bool is_below_floor(const char *folder)
{
    struct statvfs disk;
    return statvfs(folder, &disk) == 0 && disk.f_blocks &&
           disk.f_bavail * disk.f_frsize < live_min_free_bytes(disk.f_blocks * disk.f_frsize);
}

/* Live files are sparse, so a limit on file size can stop them although they use little space. */
static bool limits_file_size(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < (MAX_BLOCKS + 1) * BLOCK;
}

/* The library makes the spare file as it starts, and removes it only at a normal exit. */
static char *cause_in(const char *folder, const struct recording *recording, const char *program,
                      struct ending ending)
{
    const struct transfer *transfer = &recording->tidier.transfer;
    if (recording->is_inaccessible)
        return NULL;
    if (transfer->failures)
        return copy_string("its live files could not be read");
    if (is_below_floor(folder))
        return formatted("the disk that holds %s is nearly full", folder);
    if (limits_file_size())
        return copy_string("the limit on the size of files (ulimit -f) is too low");
    if (!transfer->spares)
        return formatted("%s never loaded the library, or its files in %s were removed", program,
                         folder);
    if (ending.signal)
        return formatted("%s was ended by a signal (%s) before any thread had to wait", program,
                         strsignal(ending.signal));
    return formatted("before any thread had to wait, %s ended by _exit, left a daemon running, or "
                     "executed a program that does not load the library",
                     program);
}

char *missing_report_cause(const struct recording *recording, const char *program,
                           struct ending ending)
{
    char *path = copy_string(recording->example);
    char *cause = cause_in(dirname(path), recording, program, ending);
    free(path);
    return cause;
}
